fig1_scan: >-
  Fig. 1. The sky in celestial coordinates, with right ascension 0 in the middle and rising to
  the left. Top: a few orbits, some days apart. Bottom: observing time in pixels of about 7°.
fig2_cut_sky: >-
  Fig. 2. The E spectrum of the CMB model with the beam, against the mean and 1σ band of noiseless
  skies with the SPOrt cut and uniform weights. Top: from the correlation functions. Bottom: from
  anafast, divided by the sky fraction.
fig3_noise_maps: >-
  Fig. 3. Q of one noise realisation with the knee at the orbit frequency, before and after
  destriping. Left: white and 1/f noise, as in the paper. Right: its 1/f part alone. Each column
  has one colour scale.
fig4_noise_correlation: >-
  Fig. 4. Mean and 1σ band of the correlation function of Q for the noise maps, before and after
  destriping, beside that of binned white noise. The zero lag, which holds the white variance, is
  left out, and so is the last bin, which only the diagonal neighbours of the antipode fill. The
  lower panels clip the smallest separations.
fig5_noise_spectra: >-
  Fig. 5. Top: mean E spectra of the same maps. Bottom: the excess after destriping over the
  binned white noise, with its Monte Carlo error; the axis is linear up to 10%. Stripes are great
  circles, which have their power at even multipoles.
fig6_spectra_scatter: >-
  Fig. 6. Rise of the rms of the noise E spectra after destriping over that of binned white
  noise, with 1σ bootstrap bands. The axis is linear up to 10%.
spurious_noise: >-
  Spurious noise against the number of loops, for skies without noise: our mean and the central
  95% of the skies, with the points of the paper's Table 1.
readings: >-
  Each entry of Table 2 (vertical line) against each way of reading it. Bars hold 95% of single
  experiments, and filled points reach the printed value.
convergence: >-
  Left: the error of the synchrotron map, with the slope that the leading eigenvalue predicts.
  Middle: the same in single precision. Right: loops for a tenfold gain against inclination,
  from simulated surveys (points) and the closed form (lines).
limits: >-
  Expected excess rms of 7° pixels over binned white noise, against the knee and the slope.
prior: >-
  Excess over binned white noise against the number of baselines in an orbit, with the noise
  prior. The points share their realisations, so their differences are surer than the bars.
recovery: >-
  Spectra recovered from sky and noise, with the scatter of one experiment (band) and the error
  of the mean (bars). Below each: the bias in units of that scatter.
