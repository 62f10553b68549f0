from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import User

from integrity.accounts.models import Identity, Membership
from integrity.accounts.versions import VersionedAdmin

admin.site.site_header = admin.site.site_title = "Remanent administration"
admin.site.index_title = "Records"
admin.site.unregister(User)


class MembershipInline(admin.TabularInline):
    model = Membership
    extra = 1


@admin.register(User)
class PersonAdmin(VersionedAdmin, UserAdmin):
    inlines = [MembershipInline]


@admin.register(Identity)
class IdentityAdmin(VersionedAdmin):
    list_display = ["user", "subject", "issuer"]
    search_fields = ["user__username", "subject"]
