"""Reading the API's JSON. It stands apart from `rest`, since the framework's views import it."""

import io
import json
import re
from typing import Any

from rest_framework import exceptions, parsers


class WholeTextParser(parsers.JSONParser):
    """JSON can spell half of a surrogate pair, which can be neither stored nor quoted in an answer."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read()
        data = super().parse(io.BytesIO(body), media_type, parser_context)
        if re.search(rb"\\u[dD][89a-fA-F]", body):
            try:
                json.dumps(data, ensure_ascii=False).encode()
            except UnicodeEncodeError as error:
                half = ascii(error.object[error.start])
                raise exceptions.ParseError(f"The text holds {half}, which is only half of a character.") from None
        return data
