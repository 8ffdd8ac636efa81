"""From work files to the numbers of each table and figure."""


rule fig1_numbers:
    """A few orbits, and the observing time."""
    localrule: True
    input:
        COVERAGE,
    output:
        f"{OUT}/figures/fig1_scan.csv",
    params:
        scan=config["scan"],
        coarse_nside=config["maps"]["coarse_nside"],
    script:
        "../scripts/tables/fig1_numbers.py"


rule fig2_numbers:
    """Mean and scatter of the cut-sky spectra."""
    localrule: True
    input:
        CUT_SKY,
    output:
        f"{OUT}/figures/fig2_cut_sky.csv",
    script:
        "../scripts/tables/fig2_numbers.py"


rule fig3_numbers:
    """The first noise realisation, as maps."""
    input:
        SURVEY,
    output:
        f"{OUT}/figures/fig3_noise_maps.csv",
    params:
        noise=NOISE_MODEL,
        loops=config["destriping"]["loops"],
        knee_hz=KNEES["orbit"],
        nside=config["maps"]["picture_nside"],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    script:
        "../scripts/tables/fig3_numbers.py"


rule fig4_numbers:
    """Mean and scatter of the noise correlation."""
    localrule: True
    input:
        noise=NOISE,
    output:
        f"{OUT}/figures/fig4_noise_correlation.csv",
    params:
        knees=KNEES,
    script:
        "../scripts/tables/fig4_numbers.py"


rule fig5_fig6_numbers:
    """Mean and scatter of the noise spectra."""
    localrule: True
    input:
        noise=NOISE,
    output:
        spectra=f"{OUT}/figures/fig5_noise_spectra.csv",
        scatter=f"{OUT}/figures/fig6_spectra_scatter.csv",
    params:
        knees=KNEES,
        lmax=config["spectra"]["lmax"],
        seed=config["seed"],
    script:
        "../scripts/tables/fig5_fig6_numbers.py"


rule table1_numbers:
    """Spurious noise against the number of loops."""
    localrule: True
    input:
        SPURIOUS,
    output:
        report(
            f"{OUT}/tables/table1_spurious_noise.csv",
            caption="captions/table1_spurious_noise.rst",
            category="Tables",
            labels={"name": "table1_spurious_noise"},
        ),
        multiext(f"{OUT}/tables/table1_spurious_noise", ".md", ".tex"),
        curves=f"{OUT}/figures/spurious_noise.csv",
    script:
        "../scripts/tables/table1_numbers.py"


rule table2_numbers:
    """Excess noise in 7° pixels, read literally and otherwise."""
    localrule: True
    input:
        noise=NOISE,
    output:
        report(
            f"{OUT}/tables/table2_excess_noise.csv",
            caption="captions/table2_excess_noise.rst",
            category="Tables",
            labels={"name": "table2_excess_noise"},
        ),
        multiext(f"{OUT}/tables/table2_excess_noise", ".md", ".tex"),
        report(
            f"{OUT}/tables/table2_other_readings.csv",
            caption="captions/table2_other_readings.rst",
            category="Tables",
            labels={"name": "table2_other_readings"},
        ),
        multiext(f"{OUT}/tables/table2_other_readings", ".md", ".tex"),
    params:
        knees=KNEES,
    script:
        "../scripts/tables/table2_numbers.py"


rule claims:
    """Hold every checkable statement of the paper against our numbers, and judge its results."""
    localrule: True
    input:
        coverage=COVERAGE,
        synchrotron=SYNCHROTRON,
        cut_sky=CUT_SKY,
        checks=CHECKS,
        noise=NOISE,
        residuals=SPURIOUS,
        single=SINGLE,
        recovered=RECOVERED,
        findings=ROOT / "scripts/lib/claims/findings.yaml",
    output:
        findings=report(
            f"{OUT}/findings.csv",
            caption="captions/findings.rst",
            category="Claims",
            labels={"name": "findings"},
        ),
        claims=report(
            f"{OUT}/claims.csv",
            caption="captions/claims.rst",
            category="Claims",
            labels={"name": "claims"},
        ),
    params:
        noise=NOISE_MODEL,
        knees=KNEES,
        lmax=config["spectra"]["lmax"],
    script:
        "../scripts/tables/claims.py"


rule synchrotron_numbers:
    """Compare our model with the map that synchrotron.compare_with names."""
    input:
        coverage=COVERAGE,
        synchrotron=SYNCHROTRON,
        other=sky_to_compare,
    output:
        table=f"{OUT}/comparison/synchrotron.csv",
        maps=f"{WORK}/comparison.pickle",
    params:
        fwhm_deg=config["beam_fwhm_deg"],
        lmax=config["spectra"]["lmax"],
        header=config["synchrotron"]["header"],
        name=config["synchrotron"]["compare_name"],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    script:
        "../scripts/tables/synchrotron_numbers.py"
