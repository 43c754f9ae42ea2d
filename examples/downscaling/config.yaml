# Pairs of coarse and fine 2 m temperature from ERA5, for training a downscaling model.
out: runs/downscaling

sources:
  high: &era5
    data: era5/*.nc
    variables:
      t2m: [2t, 2m_temperature, VAR_2T]
    dimensions:
      time: [valid_time]
      lat: [latitude]
      lon: [longitude]
  low:
    <<: *era5
    align: high
    coarsen: 2

transforms:
  t2m: { formula: x - 273.15, inverse: x + 273.15 }

split:
  train: 1979-2014
  validation: 2015-2017
  test: 2018-2020
