# The names that each shipped layer added at format 1. A released list never changes.
# docs/layers.md says what it is for.
names:
  en1990-2002:
    actions: >-
      action leading psi_0 psi_1 psi_2 snow_region
    combinations: >-
      accidental_main admitted by_default combination event excludes factor_A factor_G_inf
      factor_G_sup factor_Q_1 factor_Q_i fire_main formula gamma_G_inf gamma_G_sup gamma_Q_1
      gamma_Q_i has_leading in_set needs_event other psi_main psi_main_sls psi_other psi_other_sls
      set set_kind shares_sources weight xi
    reliability: >-
      K_FI beta_1 beta_50 beta_fatigue_max beta_fatigue_min beta_service_1 beta_service_50
      consequence_class geotechnical life_category limit_state working_life_max working_life_min
    resistance: >-
      gamma_M inspection
    seismic: >-
      A_d
  en1990-2023:
    actions: >-
      action gamma_Ff leading psi_0 psi_1 psi_2 snow_region
    combinations: >-
      accidental_main admitted by_default combination event excludes factor_A factor_G_inf
      factor_G_sup factor_Q_1 factor_Q_i fire_main formula gamma_E gamma_G_inf gamma_G_sup gamma_Q_1
      gamma_Q_i has_leading in_set needs_event other psi_main psi_main_sls psi_other psi_other_sls
      rho set set_kind shares_sources weight xi
    reliability: >-
      beta_1 consequence_class k_F life_kind service_life
    resistance: >-
      gamma_M
    seismic: >-
      A_d
    serviceability: >-
      deflection_limit foundation_limit sway_limit
  en1990-dk-2013:
    actions: >-
      V_load gamma_Ff
    checking: >-
      design_independent_check design_self_check design_third_party_check especially_serious
      named_as_serious purpose
    combinations: >-
      gamma_0 gamma_0_soil overflow
    geotechnics: >-
      design_approach
    reliability: >-
      indicated_class indicated_for_building large_spans presence storeys_above structure
      top_floor_height
    resistance: >-
      R_d R_k V_model V_strength X_d X_k failure gamma_0 gamma_1 gamma_2 gamma_3 gamma_4
      gamma_M_accidental gamma_M_measured gamma_R gamma_m
    robustness: >-
      A_col A_storey_limit A_total_limit collapse_acceptable evidence gamma_M_key key_element_factor
      l_wall_removed storey_area storeys
    seismic: >-
      G_k Q_action Q_k
    vibration: >-
      a_allowed a_limit gravity n_1 n_satisfactory n_unsatisfactory use verdict
  en1990-dk-202x:
    actions: >-
      V_load
    classification: >-
      N_F_limit N_PE application area building building_class can_escape class_by_lives class_level
      foundation_class foundation_class_ok governing_class lives_within_class member_class
      occasional_class occasional_people occasions occupancy people storeys_above storeys_below
    combinations: >-
      gamma_E_fav gamma_P k_M k_R soil_set works
    reliability: >-
      beta beta_near_target
    resistance: >-
      R_d_calculated R_d_tested R_k V V_known V_model V_model_lab V_model_total V_model_transfer
      V_strength V_strength_lab V_strength_total V_strength_transfer X_d X_k b_2 b_3 even_cracks
      failure failure_deflection failure_strain gamma_1 gamma_2 gamma_3 gamma_M_accidental
      gamma_M_modified gamma_R_calculated gamma_R_calculated_modified gamma_R_tested
      gamma_R_tested_modified gamma_mod gamma_mod_alike_known gamma_mod_alike_unknown
      gamma_mod_dominant_known gamma_mod_dominant_unknown n_tests on_printed_entry one_dominant
      reinforcement_yields reserve span warning_shown
    robustness: >-
      A_col A_col_rectangles A_col_total A_col_u A_total_limit E_fuse_d F_key F_notional N_F N_PE_o
      N_PE_u N_member R_d_key R_d_member R_fuse_d annex_E1_applies at_perimeter b_col bearing_depth
      bearing_depth_key collapse_acceptable continuous debris_counts edge_distance fuse_ok
      k_fatality key_member_design l_col l_wall_removed load_path_verified measures_required
      member_lowered method method_allowed orientation q_debris q_notional scenario_ok
      segmentation_required storeys storeys_failing supplement_required
    vibration: >-
      a_allowed a_limit comfort_ok gravity n_1 n_resonant n_satisfactory q_imposed q_vibration_max
      sigma_a sigma_v use v_limit verdict
  en1990-gl-2025:
    checking: >-
      execution_independent_check execution_self_check execution_third_party_check
    fire: >-
      G_k Q_k eta_fi eta_fi_a eta_fi_b eta_fi_ratio psi_fi
    geotechnics: >-
      ground_work
  en1991-1-1-2002:
    barriers: >-
      F_barrier delta_b delta_c gross_mass m_vehicle v_vehicle
    densities: >-
      unit_weight
    imposed: >-
      A Q_k Q_roof Q_storage Q_traffic action_of_category alpha_A alpha_n category n q_barrier q_k
      q_roof q_storage q_traffic with_snow
  en1991-1-1-dk-2007:
    imposed: >-
      gross_weight traffic_category
    rhythmic: >-
      F_p F_p_max F_p_min F_p_unusual F_s F_s_max H_j K_j a acceleration_ok activity alpha_j beta_j
      deflection_one_sign delta_p delta_s delta_s_rough influence j k_F k_F_max k_a linear_elastic
      material mode_uncoupled mode_vertical n_e n_e_beam_resonant n_e_beam_static n_p n_p_max
      n_p_min n_v person_mass persons phase_L phase_V q_L q_L_j q_L_peak q_V q_V_j q_V_peak
      resonance_below_range rho_j sigma_a sigma_a_max simple_method_applies single_mode t
      three_harmonics u_p
  en1992-1-1-2004:
    columns: >-
      A_c A_creep B_steel C_moments N_Ed gamma_cE lambda_lim second_order_method
    concrete: >-
      E_c_eff E_cm E_s alpha_cc alpha_cc_pl alpha_ct alpha_ct_pl epsilon_ud epsilon_uk f_cd f_ck
      f_ck_max f_cm f_ctd f_ctk_005 f_ctm f_yd f_yk gamma_c gamma_ct gamma_s k_f_pile k_t
      minimum_reinforcement normally_reinforced nu phi_creep production reinforced situation stress
      walls_linked
    cracking: >-
      c decompression_required h k_1 k_2 k_3 k_4 prestressed rho_p_eff s_r_max s_r_wide spacing
      strain_distribution w_max x
    detailing: >-
      A_s_min b_t d q_tie_beam rho_w_min
    durability: >-
      Delta_c_dev Delta_c_dev_reduced c_min_dur exposure
    imperfections: >-
      alpha_h alpha_m l m theta_0 theta_i
    lightweight: >-
      alpha_lcc alpha_lct f_lck nu_1_lightweight
    plane_stress: >-
      f_tdx f_tdy
    prestress: >-
      Delta_sigma_p_ULS brittle_failure_method gamma_Delta_P_inf gamma_Delta_P_sup gamma_P_unfav
      linear_uncracked r_inf r_sup tendons
    reinforcement: >-
      F_wd phi ribbed steel_class
    shear: >-
      V_Rd_max alpha_cw alpha_links b_w cot_theta cot_theta_f cot_theta_f_max cot_theta_f_min
      cot_theta_max cot_theta_min curtailed flange flange_angle_ok k_perimeter nu_1 sigma_cp
      strut_angle_ok z
    struts: >-
      k_1_node k_2_node k_3_node k_4_node node_type nu_prime_node nu_prime_strut sigma_Rd_node
      sigma_Rd_strut sigma_Rd_triaxial
    ties: >-
      F_tie F_tie_col F_tie_col_max F_tie_int F_tie_min F_tie_per F_tie_per_min f_tie_fac l_1 l_2
      l_facade l_i q_1 q_3
  en1992-1-1-gl-2009:
    columns: >-
      N_Ed_central N_floor N_other braced column_loading floor_load_factor monolithic
      significant_moments slenderness
    concrete: >-
      E_c0k E_c_eff_creep counts_as_ductile ductile epsilon_yd evenly_cracked factor_for
      failure_assumed gamma_3 gamma_c_persistent gamma_ct_persistent gamma_s_persistent gamma_tested
      gamma_tested_persistent normal_force nu_m nu_m_normal nu_min nu_n nu_nr nu_reinforced nu_t
      nu_v nu_vt rho share_bending share_torsion sigma_Ed test_deflection test_span
      torsion_negligible yield_measured
    detailing: >-
      rho_web_min
    durability: >-
      building_part environment environment_usual regulation_applies
    lightweight: >-
      density
    plane_stress: >-
      annex_F_formulas compression_x_ok compression_y_ok f_cdv f_cdx f_cdy f_sx f_sy interaction_ok
      plane_stress_ok rho_x rho_y shear_stress_ok sigma_Edx sigma_Edy tau_Edxy
    plasticity: >-
      A_sE A_sP M_elastic M_restraint M_spans hardening_used instability_governs near_elastic
      redistribution_allowed regular_beam restraint_ok restraint_simplified_ok yield_capacity_ok
    reinforcement: >-
      D_bend_test bend_test_angle fatigue_test_cycles fatigue_test_stress
    stringers: >-
      Delta_F F_compression_steel F_concrete F_yd b_panel b_stringer compression_steel_ok
      laps_allowed sigma_Rd_stringer stringer_force_change_ok stringer_width_ok
    struts: >-
      pressure_only
    ties: >-
      F_tie_col_min collapse_area is_building robustness_route stable_after_failure storeys
      walls_and_floors
# In a layer of this format, rules of these names have the mark without saying so.
marks:
  beside combination: >-
    combinations.gamma_0 combinations.gamma_0_soil combinations.gamma_E combinations.gamma_E_fav
