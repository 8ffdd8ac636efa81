"""From tables and figures to what people read."""


rule results_page:
    """The claims, tables and figures on one page."""
    localrule: True
    input:
        findings=f"{OUT}/findings.csv",
        claims=f"{OUT}/claims.csv",
        numbers=expand(f"{OUT}/figures/{{name}}.csv", name=FIGURES),
        tables=expand(f"{OUT}/tables/{{name}}.md", name=TABLES),
        figures=expand(f"{OUT}/figures/{{name}}.png", name=FIGURES),
        template=ROOT / "scripts/pages/templates/results.md",
    output:
        f"{OUT}/README.md",
    params:
        captions=CAPTIONS,
    script:
        "../scripts/pages/results_page.py"


rule studies_page:
    """The studies on one page, with their numbers."""
    localrule: True
    input:
        files=[file for name in STUDIES for file in figure(name, "extensions")],
        predicted=f"{OUT}/extensions/predicted_excess.csv",
        template=ROOT / "scripts/pages/templates/extensions.md",
    output:
        STUDIES_PAGE,
    params:
        captions=CAPTIONS,
    script:
        "../scripts/pages/studies_page.py"


rule provenance:
    """The commit, configuration, seeds and packages behind the numbers."""
    localrule: True
    output:
        report(
            PROVENANCE,
            caption="captions/provenance.rst",
            category="Claims",
            labels={"name": "provenance"},
        ),
    params:
        config=config,
        code=fingerprint(*sorted(ROOT.glob("scripts/*/*.py"))),
    script:
        "../scripts/pages/provenance.py"


rule notebook:
    """Execute a notebook."""
    localrule: True
    input:
        notebook=ROOT / "notebooks/{name}.py",
        results=notebook_results,
    output:
        f"{OUT}/notebooks/{{name}}.ipynb",
    params:
        library=notebook_code,
    script:
        "../scripts/pages/notebook.py"
