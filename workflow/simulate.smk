"""From the scan and the skies to work files. Run times are in minutes."""


rule scan_coverage:
    """How the scan ties pixels to orbits."""
    output:
        COVERAGE,
    params:
        code=code("scan_coverage"),
        scan=config["scan"],
        nside=config["maps"]["nside"],
    threads: 1
    resources:
        mem_mb=memory(1600),
        runtime=10,
    log:
        f"{LOG}/scan_coverage.log",
    conda:
        CONDA
    script:
        "../scripts/scan_coverage.py"


rule survey:
    """The same, with the matrices that project noise onto pixels and orbits."""
    output:
        SURVEY,
    params:
        code=code("survey"),
        scan=config["scan"],
        nside=config["maps"]["nside"],
        step=config["noise"]["drift_step"],
        baselines_per_orbit=1,
    threads: 1
    resources:
        mem_mb=memory(3000),
        runtime=10,
    log:
        f"{LOG}/survey.log",
    conda:
        CONDA
    script:
        "../scripts/survey.py"


rule cmb_skies:
    """CAMB spectra, and skies drawn from them."""
    output:
        CMB,
    params:
        code=code("cmb_skies"),
        seed=config["seed"],
        nside=config["maps"]["nside"],
        fwhm_deg=config["beam_fwhm_deg"],
        skies=config["cmb"]["skies"],
        cosmology=config["cmb"]["cosmology"],
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    log:
        f"{LOG}/cmb_skies.log",
    conda:
        CONDA
    script:
        "../scripts/cmb_skies.py"


rule synchrotron_skies:
    """Our model of synchrotron, or the user's map."""
    input:
        config["synchrotron"]["file"] or [],
    output:
        SYNCHROTRON,
    params:
        code=code("synchrotron_skies"),
        seed=config["seed"],
        nside=config["maps"]["nside"],
        fwhm_deg=config["beam_fwhm_deg"],
        skies=config["synchrotron"]["skies"],
        p_rms_uk=config["synchrotron"]["p_rms_uk"],
        header=config["synchrotron"]["header"],
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    log:
        f"{LOG}/synchrotron_skies.log",
    conda:
        CONDA
    script:
        "../scripts/synchrotron_skies.py"


rule noise_batch:
    """Noise maps before and after destriping, reduced to their correlations."""
    input:
        SURVEY,
    output:
        f"{WORK}/noise/{{first}}-{{last}}.pickle",
    params:
        code=code("noise_batch"),
        noise=NOISE_MODEL,
        loops=config["destriping"]["loops"],
        bins=config["spectra"]["bins"],
        coarse_nside=config["maps"]["coarse_nside"],
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=10 + batch // 10,
    log:
        f"{LOG}/noise_{{first}}-{{last}}.log",
    conda:
        CONDA
    script:
        "../scripts/noise_batch.py"


rule cut_sky:
    """Spectra of the CMB skies, by this method and by anafast."""
    input:
        coverage=COVERAGE,
        cmb=CMB,
    output:
        CUT_SKY,
    params:
        code=code("cut_sky"),
        bins=config["spectra"]["bins"],
        lmax=config["spectra"]["lmax"],
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    log:
        f"{LOG}/cut_sky.log",
    conda:
        CONDA
    script:
        "../scripts/cut_sky.py"


rule spurious:
    """Destripe skies without noise."""
    input:
        coverage=COVERAGE,
        cmb=CMB,
        synchrotron=SYNCHROTRON,
    output:
        SPURIOUS,
    params:
        code=code("spurious"),
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    log:
        f"{LOG}/spurious.log",
    conda:
        CONDA
    script:
        "../scripts/spurious.py"


rule checks:
    """What the paper says of means, spurious correlation and parallel transport."""
    input:
        coverage=COVERAGE,
        cmb=CMB,
        synchrotron=SYNCHROTRON,
    output:
        CHECKS,
    params:
        code=code("checks"),
        scan=config["scan"],
        bins=config["spectra"]["bins"],
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=10,
    log:
        f"{LOG}/checks.log",
    conda:
        CONDA
    script:
        "../scripts/checks.py"
