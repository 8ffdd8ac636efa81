"""From work files to tables, and from tables to figures and pages."""


rule fig1_numbers:
    """A few orbits, and the observing time."""
    localrule: True
    input:
        COVERAGE,
    output:
        f"{OUT}/figures/fig1_scan.csv",
    params:
        code=code("fig1_numbers"),
        scan=config["scan"],
        coarse_nside=config["maps"]["coarse_nside"],
    log:
        f"{LOG}/fig1_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/fig1_numbers.py"


rule fig2_numbers:
    """Mean and scatter of the cut-sky spectra."""
    localrule: True
    input:
        CUT_SKY,
    output:
        f"{OUT}/figures/fig2_cut_sky.csv",
    params:
        code=code("fig2_numbers"),
    log:
        f"{LOG}/fig2_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/fig2_numbers.py"


rule fig3_numbers:
    """The first noise realisation, as maps."""
    input:
        SURVEY,
    output:
        f"{OUT}/figures/fig3_noise_maps.csv",
    params:
        code=code("fig3_numbers"),
        noise=NOISE_MODEL,
        loops=config["destriping"]["loops"],
        knee_hz=KNEES["orbit"],
        nside=config["maps"]["picture_nside"],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    log:
        f"{LOG}/fig3_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/fig3_numbers.py"


rule fig4_numbers:
    """Mean and scatter of the noise correlation."""
    localrule: True
    input:
        NOISE,
    output:
        f"{OUT}/figures/fig4_noise_correlation.csv",
    params:
        code=code("fig4_numbers"),
        knees=KNEES,
    log:
        f"{LOG}/fig4_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/fig4_numbers.py"


rule fig5_fig6_numbers:
    """Mean and scatter of the noise spectra."""
    localrule: True
    input:
        NOISE,
    output:
        spectra=f"{OUT}/figures/fig5_noise_spectra.csv",
        scatter=f"{OUT}/figures/fig6_spectra_scatter.csv",
    params:
        code=code("fig5_fig6_numbers"),
        knees=KNEES,
        lmax=config["spectra"]["lmax"],
        seed=config["seed"],
    log:
        f"{LOG}/fig5_fig6_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/fig5_fig6_numbers.py"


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
    params:
        code=code("table1_numbers"),
        reduced=REDUCED,
    log:
        f"{LOG}/table1_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/table1_numbers.py"


rule table2_numbers:
    """Excess noise in 7° pixels, read literally and otherwise."""
    localrule: True
    input:
        NOISE,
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
        code=code("table2_numbers"),
        knees=KNEES,
        reduced=REDUCED,
    log:
        f"{LOG}/table2_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/table2_numbers.py"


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
        code=code("plot_{name}"),
        reduced=REDUCED,
        caption=caption,
    log:
        f"{LOG}/plot_{{folder}}_{{name}}.log",
    conda:
        CONDA
    script:
        "../scripts/plot_{wildcards.name}.py"


rule claims:
    """Hold every checkable statement of the paper against our numbers."""
    localrule: True
    input:
        coverage=COVERAGE,
        synchrotron=SYNCHROTRON,
        cut_sky=CUT_SKY,
        checks=CHECKS,
        noise=NOISE,
        table1=f"{OUT}/tables/table1_spurious_noise.csv",
        table2=f"{OUT}/tables/table2_excess_noise.csv",
        texts=ROOT / "scripts/templates/claims.yaml",
    output:
        report(
            f"{OUT}/claims.csv",
            caption="captions/claims.rst",
            category="Claims",
            labels={"name": "claims"},
        ),
    params:
        code=code("claims"),
        noise=NOISE_MODEL,
        knees=KNEES,
        lmax=config["spectra"]["lmax"],
        reduced=REDUCED,
    log:
        f"{LOG}/claims.log",
    conda:
        CONDA
    script:
        "../scripts/claims.py"


rule results_page:
    """The claims, tables and figures on one page."""
    localrule: True
    input:
        claims=f"{OUT}/claims.csv",
        tables=expand(f"{OUT}/tables/{{name}}.md", name=TABLES),
        figures=expand(f"{OUT}/figures/{{name}}.png", name=FIGURES),
        template=ROOT / "scripts/templates/results.md",
    output:
        f"{OUT}/README.md",
    params:
        code=code("results_page"),
        reduced=REDUCED,
        captions=CAPTIONS,
    log:
        f"{LOG}/results_page.log",
    conda:
        CONDA
    script:
        "../scripts/results_page.py"


rule provenance:
    """The commit, configuration, seeds and packages behind the numbers."""
    localrule: True
    input:
        f"{OUT}/claims.csv",
        expand(f"{OUT}/figures/{{name}}.csv", name=FIGURES),
    output:
        report(
            f"{OUT}/provenance.json",
            caption="captions/provenance.rst",
            category="Claims",
            labels={"name": "provenance"},
        ),
    params:
        code=code("provenance"),
        config=config,
    log:
        f"{LOG}/provenance.log",
    conda:
        CONDA
    script:
        "../scripts/provenance.py"


rule notebook:
    """Execute a notebook."""
    localrule: True
    input:
        notebook=ROOT / "notebooks/{name}.py",
        results=notebook_results,
    output:
        f"{OUT}/notebooks/{{name}}.ipynb",
    params:
        code=code("notebook"),
        library=notebook_code,
    log:
        f"{LOG}/notebook_{{name}}.log",
    conda:
        CONDA
    script:
        "../scripts/notebook.py"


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
        code=code("synchrotron_numbers"),
        fwhm_deg=config["beam_fwhm_deg"],
        lmax=config["spectra"]["lmax"],
        header=config["synchrotron"]["header"],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    log:
        f"{LOG}/synchrotron_numbers.log",
    conda:
        CONDA
    script:
        "../scripts/synchrotron_numbers.py"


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
        code=code("plot_synchrotron"),
        reduced=REDUCED,
    log:
        f"{LOG}/compare_synchrotron.log",
    conda:
        CONDA
    script:
        "../scripts/plot_synchrotron.py"
