"""The shapes of the upload API."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from .kinds import KINDS
from .models import SavedMapping, Upload
from .reading import Status

STATUSES = f"One of: {', '.join(Status)}."


class AnswersField(serializers.JSONField):
    def to_internal_value(self, data: Any) -> dict[str, str]:
        answers = super().to_internal_value(data)
        if not isinstance(answers, dict) or not all(isinstance(value, str) for value in answers.values()):
            raise serializers.ValidationError("Give an object with a string for each question's key.")
        text = serializers.CharField(max_length=500, allow_blank=True, trim_whitespace=False)
        return {text.run_validation(key): text.run_validation(value) for key, value in answers.items()}


extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})(AnswersField)


class UploadChoiceSerializer(serializers.Serializer):
    value = serializers.CharField()
    label = serializers.CharField()


class UploadQuestionSerializer(serializers.Serializer):
    key = serializers.CharField()
    text = serializers.CharField()
    choices = UploadChoiceSerializer(many=True, help_text="Empty where the answer is free text.")
    suggested = serializers.CharField(default="", help_text="The likeliest answer, if any. It counts only once given.")
    assumes = AnswersField(default=dict, help_text="If these get other answers, this question's answer is not kept.")


class UploadColumnSerializer(serializers.Serializer):
    letter = serializers.CharField()
    heading = serializers.CharField()
    samples = serializers.ListField(child=serializers.CharField())
    field = serializers.CharField(help_text="Empty if the column is not used.")
    unit = serializers.CharField()
    stored_unit = serializers.CharField()
    notes = serializers.ListField(child=serializers.CharField())
    status = serializers.CharField(required=False, help_text=STATUSES)
    reason = serializers.CharField(default="", help_text="Why it is not read.")
    meaning = serializers.CharField(default="", help_text="What it is read as, in words.")
    sheet = serializers.CharField(default="", help_text="Set where several sheets are read at once.")
    top = serializers.ListField(child=serializers.CharField(), default=list, help_text="Its first cells, as shown.")
    top_row = serializers.IntegerField(required=False, help_text="The row of the first of `top`.")


class UploadBlockSerializer(serializers.Serializer):
    row = serializers.IntegerField()
    text = serializers.CharField()
    status = serializers.CharField(help_text=STATUSES)
    reason = serializers.CharField()


class UploadProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField()
    column = serializers.CharField()
    message = serializers.CharField()


class UploadChangeSerializer(serializers.Serializer):
    what = serializers.CharField()
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    skipped = serializers.IntegerField(help_text="Already stored.")


class UploadEditSerializer(serializers.Serializer):
    row = serializers.IntegerField()
    record = serializers.CharField()
    field = serializers.CharField()
    old = serializers.CharField()
    new = serializers.CharField()


class UploadPreviewSerializer(serializers.Serializer):
    facts = serializers.ListField(child=serializers.CharField())
    sheets = serializers.ListField(child=serializers.CharField())
    columns = UploadColumnSerializer(many=True)
    blocks = UploadBlockSerializer(many=True, default=list, help_text="The rows above the headings.")
    questions = UploadQuestionSerializer(many=True)
    changes = UploadChangeSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    edits = UploadEditSerializer(many=True, default=list, help_text="The first 1,000 stored values that it changes.")
    kept = serializers.ListField(child=serializers.CharField(), default=list, help_text="What an undo had to leave.")
    row_count = serializers.IntegerField()
    rows = serializers.ListField(child=serializers.DictField(), help_text="The first 200, in stored units.")
    problem_count = serializers.IntegerField()
    problems = UploadProblemSerializer(many=True, help_text="The first 1,000.")
    skipped_count = serializers.IntegerField()
    skipped = UploadProblemSerializer(many=True, help_text="The first 1,000 rows passed over, such as captions.")
    outdated = serializers.BooleanField(help_text="A commit stopped because the stored data had changed.")


class UploadLinkSerializer(serializers.Serializer):
    model = serializers.CharField()
    id = serializers.IntegerField()
    name = serializers.CharField()
    url = serializers.CharField()


class UploadSerializer(serializers.ModelSerializer):
    state = serializers.ChoiceField(Upload.State.choices, read_only=True)
    uploaded_by = serializers.CharField(source="uploaded_by.username", allow_null=True, read_only=True)
    links = UploadLinkSerializer(many=True, read_only=True, help_text="Up to 50 of the records that it was saved to.")

    class Meta:
        model = Upload
        fields = [
            *("id", "kind", "name", "size_bytes", "sha256", "target_id", "state", "status", "progress", "stage"),
            *("error", "links", "uploaded_by", "created_at", "updated_at", "committed_at", "undone_at"),
        ]


class UploadDetailSerializer(UploadSerializer):
    answers = AnswersField(read_only=True)
    preview = serializers.SerializerMethodField(help_text="Null until the file has been read.")

    class Meta(UploadSerializer.Meta):
        fields = [*UploadSerializer.Meta.fields, "answers", "preview"]

    @extend_schema_field(UploadPreviewSerializer(allow_null=True))
    def get_preview(self, upload: Upload) -> Any:
        return UploadPreviewSerializer(upload.preview).data if upload.preview else None


class NewUploadSerializer(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True)
    answers = AnswersField(required=False, help_text="Answers given ahead, as JSON text.")
    mapping = serializers.IntegerField(required=False, help_text="The id of a saved mapping.")

    def get_fields(self) -> dict[str, Any]:
        targets = {
            kind.target.name: serializers.IntegerField(required=False, help_text="For a kind with this `target`.")
            for kind in KINDS.values()
            if kind.target
        }
        kind = serializers.ChoiceField(sorted(KINDS), required=False, help_text="With none, it is told from the file.")
        return {"kind": kind, **super().get_fields(), **targets}


class UploadAnswersSerializer(serializers.Serializer):
    answers = AnswersField(help_text="By key. An empty string takes an answer back.")


class UploadCommitSerializer(serializers.Serializer):
    leave_out_problems = serializers.BooleanField(default=False, help_text="Needed if any row has a problem.")


class UploadVendorSerializer(serializers.Serializer):
    vendor = serializers.CharField(max_length=100)


class SavedMappingSerializer(serializers.ModelSerializer):
    answers = AnswersField(read_only=True)

    class Meta:
        model = SavedMapping
        fields = ["id", "kind", "name", "answers"]


class UploadKindSerializer(serializers.Serializer):
    name = serializers.CharField()
    label = serializers.CharField()
    description = serializers.CharField()
    target = serializers.CharField(source="target.name", allow_null=True, help_text="The field that attaches a file.")
    exports = serializers.BooleanField(help_text="Whether it has an `export/`.")
    target_required = serializers.BooleanField(source="target.required", default=False)
