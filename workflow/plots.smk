"""From numbers to figures."""


rule plot:
    """Draw a figure from its table."""
    localrule: True
    input:
        f"{OUT}/{{folder}}/{{name}}.csv",
        STYLE,
    output:
        png=report(
            f"{OUT}/{{folder}}/{{name}}.png",
            caption="captions/figure.rst",
            category="Figures",
            labels={"name": "{name}"},
        ),
        pdf=f"{OUT}/{{folder}}/{{name}}.pdf",
    wildcard_constraints:
        folder="figures|extensions",
    params:
        reduced=REDUCED,
        caption=caption,
    script:
        "../scripts/plots/{wildcards.name}.py"


rule compare_synchrotron:
    """Draw that comparison."""
    localrule: True
    input:
        rules.synchrotron_numbers.output.table,
        STYLE,
        maps=rules.synchrotron_numbers.output.maps,
    output:
        f"{OUT}/comparison/synchrotron.png",
    params:
        reduced=REDUCED,
    script:
        "../scripts/plots/synchrotron.py"
