"""The studies beyond the paper."""

STUDIES = ["readings", "convergence", "limits", "prior", "recovery"]
RESPONSE = f"{WORK}/response.pickle"
PRIOR_SURVEY = f"{WORK}/prior_survey.pickle"
STUDIES_WORK = [COVERAGE, CMB, SYNCHROTRON, RESPONSE, PRIOR_SURVEY, *NOISE]
STUDIES_PAGE = "docs/extensions.md" if OUT == "results" else f"{OUT}/extensions/README.md"


rule response:
    """How much of each noise frequency reaches the 7° pixels."""
    input:
        SURVEY,
    output:
        RESPONSE,
    params:
        code=code("response"),
        coarse_nside=config["maps"]["coarse_nside"],
    threads: 1
    resources:
        mem_mb=memory(2000),
        runtime=30,
    log:
        f"{LOG}/response.log",
    conda:
        CONDA
    script:
        "../scripts/response.py"


rule study_readings:
    """Table 2 without random numbers, and the ways to read it."""
    input:
        response=RESPONSE,
        noise=NOISE,
    output:
        predicted=f"{OUT}/extensions/predicted_excess.csv",
        readings=f"{OUT}/extensions/readings.csv",
    params:
        code=code("study_readings"),
        noise=NOISE_MODEL,
        knees=KNEES,
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    log:
        f"{LOG}/study_readings.log",
    conda:
        CONDA
    script:
        "../scripts/study_readings.py"


rule study_convergence:
    """Why the iteration converges, and how fast."""
    input:
        coverage=COVERAGE,
        cmb=CMB,
        synchrotron=SYNCHROTRON,
    output:
        f"{OUT}/extensions/convergence.csv",
    params:
        code=code("study_convergence"),
        scan=config["scan"],
        inclinations=config["extensions"]["inclinations_deg"],
    threads: 1
    resources:
        mem_mb=memory(2500),
        runtime=20,
    log:
        f"{LOG}/study_convergence.log",
    conda:
        CONDA
    script:
        "../scripts/study_convergence.py"


rule study_limits:
    """Excess noise against the knee and the slope."""
    input:
        RESPONSE,
    output:
        f"{OUT}/extensions/limits.csv",
    params:
        code=code("study_limits"),
        scan=config["scan"],
        knee_ratios=config["extensions"]["knee_ratios"],
        betas=config["extensions"]["betas"],
    threads: 1
    resources:
        mem_mb=memory(1500),
        runtime=10,
    log:
        f"{LOG}/study_limits.log",
    conda:
        CONDA
    script:
        "../scripts/study_limits.py"


use rule survey as prior_survey with:
    output:
        PRIOR_SURVEY,
    params:
        code=code("survey"),
        scan=config["scan"],
        nside=config["maps"]["nside"],
        step=config["noise"]["drift_step"],
        baselines_per_orbit=max(config["extensions"]["baselines_per_orbit"]),
    log:
        f"{LOG}/prior_survey.log",


rule study_prior:
    """What short baselines with a noise prior gain."""
    input:
        PRIOR_SURVEY,
    output:
        f"{OUT}/extensions/prior.csv",
    params:
        code=code("study_prior"),
        noise=NOISE_MODEL,
        coarse_nside=config["maps"]["coarse_nside"],
        baselines_per_orbit=config["extensions"]["baselines_per_orbit"],
        knee_ratios=config["extensions"]["prior_knee_ratios"],
        realisations=config["extensions"]["prior_realisations"],
    threads: 1
    resources:
        mem_mb=memory(3500),
        runtime=30,
    log:
        f"{LOG}/study_prior.log",
    conda:
        CONDA
    script:
        "../scripts/study_prior.py"


rule study_recovery:
    """Sky and noise through the whole chain."""
    input:
        survey=SURVEY,
        cmb=CMB,
        synchrotron=SYNCHROTRON,
        noise=NOISE,
    output:
        f"{OUT}/extensions/recovery.csv",
    params:
        code=code("study_recovery"),
        noise=NOISE_MODEL,
        loops=config["destriping"]["loops"],
        lmax=config["spectra"]["lmax"],
        knee_hz=KNEES["orbit"],
    threads: 1
    resources:
        mem_mb=memory(2500),
        runtime=30,
    log:
        f"{LOG}/study_recovery.log",
    conda:
        CONDA
    script:
        "../scripts/study_recovery.py"


rule studies_page:
    """The studies on one page, with their numbers."""
    localrule: True
    input:
        files=[file for name in STUDIES for file in figure(name, "extensions")],
        predicted=f"{OUT}/extensions/predicted_excess.csv",
        template=ROOT / "scripts/templates/extensions.md",
    output:
        STUDIES_PAGE,
    params:
        code=code("studies_page"),
        reduced=REDUCED,
        captions=CAPTIONS,
    log:
        f"{LOG}/studies_page.log",
    conda:
        CONDA
    script:
        "../scripts/studies_page.py"
