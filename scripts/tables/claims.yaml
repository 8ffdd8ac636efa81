# For each claim: what `ours` is, what `low` and `high` are, and the cause if it differs.
# An id ending in _N serves every number of loops.

duration_days:
  meaning: Length of the mission in Fig. 1, days
  range: &exact No random numbers enter, so only the paper's rounding is allowed.
  differs: The configured scan is not the paper's.
sky_fraction:
  meaning: Observed pixels, %
  range: *exact
  differs: The configured scan is not the paper's.
sync_peak:
  meaning: Peak polarized intensity of synchrotron, µK
  range: &sync The central 95% of the synchrotron skies.
  differs: &template The paper's template is not available, and ours has the same rms but another shape.
parallel_transport_negligible:
  meaning: Rms change of the synchrotron map under parallel transport, over its rms
  range: We take 1% as negligible.

full_sky_matches_anafast:
  meaning: Largest relative difference from anafast up to lmax, in the mean spectrum of the uncut skies
  range: &bins Bins of 1° smooth l = 25 by 0.8%, and we allow 2%.
each_sky_matches_anafast:
  meaning: Largest relative difference from anafast on a single uncut sky, mean of the skies
  range: *bins
  differs: >-
    The pixel grid samples each bin unevenly, which adds an error of {of_peak:.0e} of the
    spectrum's peak. That shows where the spectrum has fallen, by {fall:.0f} times at lmax.
cut_sky_unbiased:
  meaning: Largest departure of the mean cut-sky E spectrum from theory, in standard errors
  range: &student Student's t, at 95% for all the points together.
anafast_flatter:
  meaning: Slope of anafast over theory against ln l, on the cut sky; the theory falls with l
  range: Flatter means a positive slope, by two standard errors.

scalar_mean_lost:
  meaning: Largest difference of the destriped T map from the input less its hit-weighted mean, over that mean
  range: &one_percent We allow 1% of the mean.
qu_mean_kept:
  meaning: Relative change of the mean of synchrotron Q + iU after 40 loops
  range: *one_percent
spurious_correlation:
  paper: 10, 20
  meaning: Largest spurious C(θ) after 10 loops (CMB) and 20 (synchrotron), over the CMB's C(0)
  range: We take 1% as negligible, which needs {loops_needed[0]} and {loops_needed[1]} loops.
  differs: *template

cmb_p2p:
  meaning: Peak-to-peak of the CMB Q and U, µK
  range: &cmb The central 95% of the CMB skies.
cmb_rms:
  meaning: Rms of the CMB Q and U, µK
  range: *cmb
cmb_p2p_N:
  meaning: Spurious peak-to-peak after {loops} loops, CMB, µK
  range: *cmb
  differs: >-
    The printed values level off after 30 loops, as ours do in single precision (see the
    extensions). In double precision they keep falling.
cmb_rms_N:
  meaning: Spurious rms after {loops} loops, CMB, µK
  range: *cmb
  differs: >-
    The printed values level off after 30 loops, as ours do in single precision.
sync_p2p:
  meaning: Peak-to-peak of the synchrotron Q and U, µK
  range: *sync
  differs: *template
sync_rms:
  meaning: Rms of the synchrotron Q and U, µK
  range: *sync
  differs: *template
sync_p2p_N:
  meaning: Spurious peak-to-peak after {loops} loops, synchrotron, µK
  range: *sync
  differs: >-
    The error falls at the printed rate, but starts from the sky's share of the slowest modes,
    and our sky is not the paper's. After 30 loops the printed values also level off, as ours do
    in single precision.
sync_rms_N:
  meaning: Spurious rms after {loops} loops, synchrotron, µK
  range: *sync
  differs: >-
    The error falls at the printed rate, but starts from the sky's share of the slowest modes,
    and our sky is not the paper's.

excess_before_orbit:
  meaning: Excess rms of 7° pixels before destriping, knee at the orbit frequency, %
  range: &noise The central 95% of the noise realisations.
  differs: &before >-
    The two printed values scale almost as the knee does, which a variance would and an rms would
    not. The extensions try every reading.
excess_after_orbit:
  meaning: Excess rms of 7° pixels after destriping, knee at the orbit frequency, %
  range: *noise
  differs: &floor >-
    Destriping adds {floor:.1f}% to white noise by itself. Against the destriped white map the
    excess is {against_destriped[orbit]:.1f}% and {against_destriped[goal]:.1f}% for the two knees, so that may be the paper's reference.
excess_before_goal:
  meaning: Excess rms of 7° pixels before destriping, goal knee, %
  range: *noise
  differs: *before
excess_after_goal:
  meaning: Excess rms of 7° pixels after destriping, goal knee, %
  range: *noise
  differs: *floor
corr_scatter_orbit:
  meaning: Rise of the rms of C^Q after destriping, knee at the orbit frequency, %
  range: &bootstrap The central 95% of a bootstrap over the realisations.
  differs: &reference >-
    The cause is not known. Against destriped white noise the rise is {rise_destriped[orbit]:.1f}% and
    {rise_destriped[goal]:.1f}% for the two knees, so neither reference fits both printed values.
corr_scatter_goal:
  meaning: Rise of the rms of C^Q after destriping, goal knee, %
  range: *bootstrap
  differs: *reference
zero_lag_variance:
  meaning: Largest departure of white C^Q from the hit-weighted pixel variance at zero lag, and from zero elsewhere, in standard errors
  range: *student
goal_within_white_band:
  meaning: Largest mean C^Q after destriping at the goal knee and non-zero lag, over the white 1σ
  range: Inside the band is at most 1.
cu_like_cq:
  meaning: Largest mean of C^Q − C^U in the four panels of Fig. 4, in standard errors
  range: *student
pure_one_over_f:
  meaning: Largest change of the mean C^Q at non-zero lag when white noise is left out, over the 1σ of Fig. 4
  range: We take a change inside the band as similar.
low_multipoles_worst:
  meaning: The multipole with most excess after destriping, knee at the orbit frequency
  range: We take up to 5 as low.
white_cl:
  meaning: Eq. 24 with the plain mean variance of observed pixels, µK²
  range: *exact
  differs: >-
    The level goes inversely as the observing time, which the paper gives both as 388 days and as
    about a year; {days_needed:.0f} days would give the printed value. It also depends on details of
    the orbit that are not given.
white_cl_measured:
  meaning: Mean E spectrum of binned white noise, µK²
  range: *bootstrap
  differs: The weights of Eq. 21 measure the hit-weighted mean variance, which gives {hit_weighted:.3f}. The plain mean of Eq. 24 needs uniform weights.
