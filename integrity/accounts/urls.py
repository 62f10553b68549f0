from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import path, reverse_lazy

from integrity.accounts import views


class ChangePassword(SuccessMessageMixin, auth.PasswordChangeView):
    template_name = "ui/form_page.html"
    success_url = reverse_lazy("account")
    success_message = "Your password is changed."


urlpatterns = [
    path("", views.account, name="account"),
    path("login/", auth.LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("password/", ChangePassword.as_view(), name="change_password"),
    path("units/", views.choose_units, name="choose_units"),
    path("tokens/<int:pk>/revoke/", views.revoke_token, name="revoke_token"),
]
