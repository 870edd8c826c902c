title: Floor beam B1
inputs:
  f_ck: 35 MPa
  f_yk: 550 MPa
  b_w: 300 mm
  z: 450 mm
  cot_theta: 2
rules: [f_cd, nu_m, V_Rd_max]
