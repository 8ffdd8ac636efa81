"""Replicate Sbarra et al. 2003. Each stage has a file in workflow/ and a folder in scripts/."""


configfile: "config.yaml"


report: "workflow/captions/workflow.rst"


include: "workflow/common.smk"
include: "workflow/simulate.smk"
include: "workflow/tables.smk"
include: "workflow/plots.smk"
include: "workflow/studies.smk"
include: "workflow/pages.smk"


# A target names the work files behind its outputs as well. Those are never committed, so a
# fresh clone has to recompute.
TARGETS = {
    "fig1": figure("fig1_scan") + [COVERAGE],
    "fig2": figure("fig2_cut_sky") + [COVERAGE, CMB],
    "fig3": figure("fig3_noise_maps") + [SURVEY],
    "fig4": figure("fig4_noise_correlation") + NOISE,
    "fig5": figure("fig5_noise_spectra") + NOISE,
    "fig6": figure("fig6_spectra_scatter") + NOISE,
    "table1": table("table1_spurious_noise") + figure("spurious_noise") + [SPURIOUS],
    "table2": table("table2_excess_noise") + table("table2_other_readings") + NOISE,
}
PAPER = [file for files in TARGETS.values() for file in files]


rule all:
    """Every table, figure and claim of the paper."""
    default_target: True
    input:
        PAPER,
        CHECKS,
        f"{OUT}/README.md",
        f"{OUT}/provenance.json",
        expand(f"{OUT}/notebooks/{{name}}.ipynb", name=NOTEBOOKS),


for target, files in TARGETS.items():

    rule:
        name:
            target
        input:
            files,


rule extensions:
    """The studies beyond the paper."""
    input:
        STUDIES_PAGE,
        STUDIES_WORK,


rule verify:
    """Rebuild what is due, and compare the paper's numbers with the committed ones."""
    localrule: True
    input:
        rules.all.input,
    params:
        patterns=["claims.csv", "tables/*.csv", "figures/*.csv"],
    script:
        "scripts/pages/verify.py"


use rule verify as verify_extensions with:
    input:
        rules.extensions.input,
    params:
        patterns=["extensions/*.csv"],


for script_rule in workflow.rules:
    if script_rule.script:
        equip(script_rule)


onstart:
    claim_folder(OUT)
