from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User

from integrity.accounts.models import Membership

admin.site.site_header = admin.site.site_title = "Remanent administration"
admin.site.index_title = "Records"
admin.site.unregister(User)


class MembershipInline(admin.TabularInline):
    model = Membership
    extra = 1


@admin.register(User)
class PersonAdmin(UserAdmin):
    inlines = [MembershipInline]
