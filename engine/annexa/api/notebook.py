"""Results that a notebook shows as typeset working."""

from annexa.evaluate import result


class Result(result.Result):
    """The answer to one evaluation. Jupyter shows its working."""

    @classmethod
    def of(cls, found: result.Result) -> "Result":
        return cls(**{name: getattr(found, name) for name in found.__dataclass_fields__})

    # Drawing is imported on use, since `annexa eval` has no need of it.
    def _repr_html_(self) -> str:
        from annexa.documents.html import html_piece
        from annexa.views.result import result_document

        return html_piece(result_document(self))

    def _repr_markdown_(self) -> str:
        from annexa.documents.markdown import markdown_text
        from annexa.views.result import result_document

        return markdown_text(result_document(self))
