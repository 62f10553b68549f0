from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, permissions

from integrity.accounts.models import Token


class BearerAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, Token]:
        token = Token.objects.select_related("user").filter(digest=Token.digest_of(key), user__is_active=True).first()
        if token is None:
            raise exceptions.AuthenticationFailed("This token is not known.")
        if token.expired:
            raise exceptions.AuthenticationFailed(f"This token expired on {token.expires_on}.")
        return token.user, token


class TokenMayAct(permissions.BasePermission):
    message = "This token is read-only."

    def has_permission(self, request: Any, view: Any) -> bool:
        return bool(request.auth) and (request.method in permissions.SAFE_METHODS or not request.auth.read_only)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
