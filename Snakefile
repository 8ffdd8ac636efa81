"""Replicate Sbarra et al. 2003. Each stage has a file in workflow/ and a folder in scripts/."""


configfile: "config.yaml"


report: "workflow/captions/workflow.rst"


include: "workflow/common.smk"
include: "workflow/simulate.smk"
include: "workflow/tables.smk"
include: "workflow/plots.smk"
include: "workflow/studies.smk"
include: "workflow/pages.smk"


rule all:
    """Every table, figure and finding of the paper."""
    default_target: True
    input:
        [figure(name) for name in FIGURES],
        [table(name) for name in TABLES],
        expand(f"{OUT}/notebooks/{{name}}.ipynb", name=NOTEBOOKS),
        f"{OUT}/README.md",
        PROVENANCE,


rule fig1:
    """Fig. 1: the scan and the observing time."""
    input:
        figure("fig1_scan"),
        PROVENANCE,


rule fig2:
    """Fig. 2: spectra on the cut sky, by this method and by anafast."""
    input:
        figure("fig2_cut_sky"),
        PROVENANCE,


rule fig3:
    """Fig. 3: a noise map before and after destriping."""
    input:
        figure("fig3_noise_maps"),
        PROVENANCE,


rule fig4:
    """Fig. 4: correlation functions of the noise."""
    input:
        figure("fig4_noise_correlation"),
        PROVENANCE,


rule fig5:
    """Fig. 5: spectra of the noise."""
    input:
        figure("fig5_noise_spectra"),
        PROVENANCE,


rule fig6:
    """Fig. 6: the rise of the errors of those spectra."""
    input:
        figure("fig6_spectra_scatter"),
        PROVENANCE,


rule table1:
    """Table 1: what destriping leaves of a sky without noise."""
    input:
        table("table1_spurious_noise"),
        figure("spurious_noise"),
        PROVENANCE,


rule table2:
    """Table 2: the excess noise of 7° pixels."""
    input:
        table("table2_excess_noise"),
        table("table2_other_readings"),
        PROVENANCE,


rule extensions:
    """The studies beyond the paper."""
    input:
        STUDIES_PAGE,
        PROVENANCE,


rule verify:
    """Rebuild what is due, and compare the paper's numbers with the frozen reference."""
    localrule: True
    input:
        verifiable(reference.PAPER),
        rules.all.input,
    params:
        patterns=reference.PAPER,
    script:
        "scripts/pages/verify.py"


rule verify_extensions:
    """The same for the studies."""
    localrule: True
    input:
        verifiable(reference.STUDIES),
        rules.extensions.input,
    params:
        patterns=reference.STUDIES,
    script:
        "scripts/pages/verify.py"


for step in workflow.rules:
    if step.script:
        equip(step)

progress = Progress(SIZE)
shown = workflow.output_settings
if workflow.is_main_process and not (shown.dryrun or shown.verbose or shown.quiet):
    progress.take_over(logger)


onstart:
    claim_folder(OUT)


onsuccess:
    progress.conclude(OUT)
