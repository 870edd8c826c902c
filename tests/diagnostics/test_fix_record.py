from annexa.diagnostics import Code, Diagnostic, Source, Span, problem

SOURCE = Source("a.rules", "rule a = f_kc + 1")
SLIP = Span(SOURCE, 9, 13)


def test_each_proposed_text_replaces_the_findings_span():
    error = problem(Code.UNKNOWN_NAME, "Unknown.", span=SLIP).proposing("f_ck", "f_yk")
    assert [(fix.title, fix.applied()) for fix in error.diagnostics[0].fixes] == [
        ("Write f_ck", "rule a = f_ck + 1"),
        ("Write f_yk", "rule a = f_yk + 1"),
    ]


def test_a_fix_may_insert_or_remove_elsewhere():
    found = Diagnostic(Code.SYNTAX, "Wrong.", span=SLIP)
    found = found.proposing(" [mm]", at=Span(SOURCE, 6, 6)).proposing("", at=Span(SOURCE, 13, 17))
    assert [(fix.title, fix.applied()) for fix in found.fixes] == [
        ("Add [mm]", "rule a [mm] = f_kc + 1"),
        ("Remove + 1", "rule a = f_kc"),
    ]


def test_a_finding_with_no_place_has_no_fix():
    assert Diagnostic(Code.UNKNOWN_NAME, "Unknown.").proposing("f_ck").fixes == ()
