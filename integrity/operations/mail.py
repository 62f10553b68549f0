"""Django's SMTP backend, with its connections under `deadlines`."""

import smtplib
from typing import Any

from django.core.mail.backends import smtp

from integrity.operations import deadlines


class _Watched:
    def _get_socket(self, *address: Any) -> Any:
        return deadlines.watch(super()._get_socket(*address))  # type: ignore[misc]


class _Plain(_Watched, smtplib.SMTP):
    pass


class _Encrypted(_Watched, smtplib.SMTP_SSL):
    pass


class Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> Any:
        return _Encrypted if self.use_ssl else _Plain
