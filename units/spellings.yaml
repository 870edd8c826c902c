# Other spellings that have one meaning, and the unit of units.txt that each stands for.
accepted:
  percent: ["%", pct]
  permille: ["‰"]
  deg: ["°", "º", degree, degrees, grader]
  degC: ["°C", celsius, Celsius]
  K: [kelvin]
  um: ["µm", "μm"]
  kJ: [KJ, kj]
  kW: [KW, kw]
  rad: [radian, radians]
  m: [meter, metre]
  mm: [millimeter, millimetre, MM]
  kg: [Kg, KG]
  t: [tonne, tonnes]
  s: [sec, sek]
  day: [days, døgn]
  year: [years, år]
  Hz: [hz, HZ]
  kN: [KN, Kn, kn]
  kNm: [KNm, KNM, knm, kNM]
  Pa: [pa]
  kPa: [KPa, Kpa, kpa, KPA]
  MPa: [Mpa, MPA, mpa]
  GPa: [Gpa, GPA, gpa]

# Spellings that are too likely a slip to guess at.
refused:
  mPa: mPa is a millipascal. For megapascals write MPa.
  mN: mN is a millinewton. For meganewtons write MN.
  mJ: mJ is a millijoule. For megajoules write MJ.
  mW: mW is a milliwatt. For megawatts write MW.
  C: Write degC or °C for a temperature, and K for a difference.
  F: Give a temperature in degC, and a difference in K.
  degF: Give a temperature in degC, and a difference in K.
  ton: A ton may be a mass or a force, metric or not. Write t for 1000 kg, or give a force in kN.
  tons: A ton may be a mass or a force, metric or not. Write t for 1000 kg, or give a force in kN.
  g: Write a mass in kg, and an acceleration in m/s2.

# The unit in which a value of each dimension is shown when no rule names one, and what it is called.
kinds:
  m: a length
  m2: an area
  m3: a volume
  m4: a second moment of area
  kg: a mass
  s: a time
  deg: an angle
  Hz: a frequency
  rad/s: an angular velocity
  m/s: a velocity
  m/s2: an acceleration
  kN: a force
  kN/m: a force per length or an energy per area
  MPa: a stress or pressure
  kN/m3: a force per volume
  kNm: a moment or an energy
  kg/m3: a density
  1/m2: a number per area
  degC: a temperature
  K: a difference of temperature
  kW: a power
  kW/m2: a power per area
  W/(m*K): a thermal conductivity
  W/(m2*K): a coefficient of heat transfer
  J/(kg*K): a specific heat
  MJ/kg: an energy per mass

printed:
  degC: "°C"
  um: "µm"
  percent: "%"
  permille: "‰"

# What a unit is called in pint's default registry, where its symbol means something else there.
in_pint:
  Nm: N*m
  Nmm: N*mm
  kNm: kN*m
  MNm: MN*m
  rpm: 1/min
