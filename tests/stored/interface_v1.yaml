# What version 1.0.0 offered. Nothing here may be dropped; an argument that ends in = is optional.
public: Samples destripe Maps correlate Correlation power_spectra Spectra Scan simulate InputError
  ConvergenceError DataWarning
calls:
  samples.Samples: '* theta phi psi= q= u= signal= time= baseline= weight= flag='
  mapmaking.destripe: '*streams nside baseline_s= mask= splits= method= tolerance= max_iterations=
    loops= knee_hz= beta= transport= threads= progress='
  maps.Maps: destriped binned hits variance links crosslinking offsets history converged dropped=
    splits=
  correlation.correlate: q u weights= * bins= single= threads= progress=
  correlation.Correlation: theta cq cu nside bins
  spectra.power_spectra: correlation lmax * fwhm_deg=
  spectra.Spectra: ell ee bb
  scan.Scan: duration_s= rate_hz= inclination_deg= orbit_frequency_hz= precession_days=
  simulation.simulate: scan sky * sigma0 knee_hz beta= rng
  errors.InputError: ''
  errors.ConvergenceError: ''
  errors.DataWarning: ''
  noise.white: size rate_hz sigma0 * rng
  noise.amplitudes: size rate_hz sigma0 knee_hz beta step=
  noise.one_over_f: amplitude * rng
  pointing.pixel_index: nside theta phi
  pointing.phase: psi
  pointing.transport_phase: nside pixel theta phi
  destriper.estimate_offsets: scan Y X
  destriper.estimate_sky: scan Y OFF
  destriper.cycles: scan Y
  destriper.iterate: scan Y loops tolerance sigma * stop=
  destriper.bin_map: scan Y
  destriper.after_loops: scan Y loops
  coverage.Coverage: nside pixels N_pix N_obs BtA
  coverage.Sums: AtY BtY
  coverage.Coverage.from_cells: cells nside baselines
  coverage.Coverage.observe: self X
  coverage.Coverage.scan_sky: self X
  coverage.Coverage.spread_offsets: self OFF
  coverage.Coverage.full_sky: self values fill=
  cmb.theory_spectra: lmax fwhm_deg * hubble_km_s_mpc omega_matter omega_baryon tau spectral_index
    damped_amplitude
  cmb.draw_sky: spectra nside * rng
  synchrotron.model_sky: nside fwhm_deg p_rms * rng
  synchrotron.galactic_emission: turbulence
  sky.as_observed: P frame nside fwhm_deg
  scan.Scan.pointing: self time
  scan.Scan.samples: self
  scan.Scan.hits: self nside
  samples.Samples.columns: self
  samples.Samples.chunks: self size
  correlation.Correlation.mean: self
  cli.main: argv=
flags:
  destripe: -o --output --overwrite --nside --baseline --mask --split --transport --plot --threads
    --method --tolerance --max-iterations --loops --knee --beta --columns --unit --frame --ordering
    --table --angle-unit --psi-unit --time-unit --convention
  spectra: -o --output --overwrite --lmax --correlation --mask --weights --beam --noise --nside
    --bins --plot --threads --columns --unit --frame --ordering --table --input-nside --convention
  simulate: -o --output --overwrite --days --rate --sky --nside --sigma0 --knee --beta --seed
config: output seed scan.duration_s scan.rate_hz scan.inclination_deg scan.orbit_frequency_hz
  scan.precession_days maps.nside maps.coarse_nside maps.picture_nside beam_fwhm_deg noise.sigma0
  noise.beta noise.knee_orbit_hz noise.knee_goal_hz noise.realisations noise.batch noise.drift_step
  destriping.loops spectra.bins spectra.lmax cmb.skies cmb.cosmology.hubble_km_s_mpc cmb.cosmology.omega_matter
  cmb.cosmology.omega_baryon cmb.cosmology.tau cmb.cosmology.spectral_index cmb.cosmology.damped_amplitude
  synchrotron.p_rms_uk synchrotron.skies synchrotron.file synchrotron.compare_with synchrotron.header.frame
  synchrotron.header.unit synchrotron.header.ordering synchrotron.header.convention synchrotron.header.columns
  extensions.inclinations_deg extensions.knee_ratios extensions.betas extensions.baselines_per_orbit
  extensions.prior_knee_ratios extensions.prior_realisations
rules: all checks claims cmb_skies compare_synchrotron cut_sky extensions fig1 fig1_numbers fig2
  fig2_numbers fig3 fig3_numbers fig4 fig4_numbers fig5 fig5_fig6_numbers fig6 noise_batch notebook
  plot prior_survey provenance response results_page scan_coverage spurious studies_page study_convergence
  study_limits study_prior study_readings study_recovery survey synchrotron_numbers synchrotron_skies
  table1 table1_numbers table2 table2_numbers verify verify_extensions
results: README.md claims.csv comparison/synchrotron.csv comparison/synchrotron.png extensions/convergence.csv
  extensions/convergence.pdf extensions/convergence.png extensions/limits.csv extensions/limits.pdf
  extensions/limits.png extensions/predicted_excess.csv extensions/prior.csv extensions/prior.pdf
  extensions/prior.png extensions/readings.csv extensions/readings.pdf extensions/readings.png
  extensions/recovery.csv extensions/recovery.pdf extensions/recovery.png figures/fig1_scan.csv
  figures/fig1_scan.pdf figures/fig1_scan.png figures/fig2_cut_sky.csv figures/fig2_cut_sky.pdf
  figures/fig2_cut_sky.png figures/fig3_noise_maps.csv figures/fig3_noise_maps.pdf figures/fig3_noise_maps.png
  figures/fig4_noise_correlation.csv figures/fig4_noise_correlation.pdf figures/fig4_noise_correlation.png
  figures/fig5_noise_spectra.csv figures/fig5_noise_spectra.pdf figures/fig5_noise_spectra.png
  figures/fig6_spectra_scatter.csv figures/fig6_spectra_scatter.pdf figures/fig6_spectra_scatter.png
  figures/spurious_noise.csv figures/spurious_noise.pdf figures/spurious_noise.png provenance.json
  tables/table1_spurious_noise.csv tables/table1_spurious_noise.md tables/table1_spurious_noise.tex
  tables/table2_excess_noise.csv tables/table2_excess_noise.md tables/table2_excess_noise.tex
  tables/table2_other_readings.csv tables/table2_other_readings.md tables/table2_other_readings.tex
