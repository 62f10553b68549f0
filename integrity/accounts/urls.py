from typing import Any

from django.conf import settings
from django.contrib.auth import views as auth
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import path, reverse_lazy

from integrity.accounts import sign_on, views


class SignIn(auth.LoginView):
    template_name = "accounts/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs, offers_sign_on=bool(settings.OIDC_ISSUER))


class ChangePassword(SuccessMessageMixin, auth.PasswordChangeView):
    template_name = "ui/form_page.html"
    success_url = reverse_lazy("account")
    success_message = "Your password is changed."


urlpatterns = [
    path("", views.account, name="account"),
    path("login/", SignIn.as_view(), name="login"),
    path("oidc/", sign_on.start, name="start_sign_on"),
    path("oidc/callback/", sign_on.finish, name="finish_sign_on"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("password/", ChangePassword.as_view(), name="change_password"),
    path("units/", views.choose_units, name="choose_units"),
    path("tokens/<int:pk>/revoke/", views.revoke_token, name="revoke_token"),
]
