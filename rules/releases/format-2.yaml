# The names that each shipped layer added at format 2. A released list never changes.
# docs/layers.md says what it is for.
names:
  en1990-2002:
    combinations: >-
      has_alternatives
    materials: >-
      combination_factor in_building key_factor storeys_above_ground
    resistance: >-
      key_element third_party_checked
  en1990-2023:
    combinations: >-
      has_alternatives imposed_together leads_with
  en1990-dk-2013:
    combinations: >-
      E_destabilising E_stabilising F_anchor demanded gamma_F gamma_deformation gamma_set_A
      gamma_set_BC is_geotechnical table_row
    reliability: >-
      limit_state_of_A_1
    resistance: >-
      accidental_situation reserve_in_model without_gamma_0
    robustness: >-
      extra_safety
  en1990-dk-202x:
    classification: >-
      neighbour_people
    combinations: >-
      demanded gamma_Sd spatially_sensitive
    resistance: >-
      V_entry V_larger accidental_situation few_tests
    robustness: >-
      F_notional_horizontal F_notional_vertical N_F_segmented escape_factor method_suffices
      q_notional_horizontal q_notional_vertical soil_governs storeys_cover_decks
  en1991-1-1-2002:
    combinations: >-
      case_storeys factor_n imposed_together leads_with takes_factor_n
  en1991-1-1-dk-2007:
    rhythmic: >-
      alpha_1 alpha_2 alpha_3 influence_one_sign rho_1 rho_2 rho_3
  en1992-1-1-2004:
    bending: >-
      A_s M_Ed M_Rd b bending_ok epsilon_cu3 eta_block lambda_block x_u x_yield
    concrete: >-
      f_cd_pile f_ck_of_class lightweight strength_class tested_late
    cracking: >-
      Delta_epsilon M_sls alpha_e alpha_rho crack_width_ok h_c_ef k_t_load load_duration sigma_s w_k
    detailing: >-
      minimum_links_ok minimum_reinforcement_ok rho_w
    durability: >-
      c_min c_min_b c_nom d_g
    shear: >-
      A_sl A_sw C_Rd_c V_Ed V_Rd_c V_Rd_s f_ywd f_ywk k_1_shear k_size rho_l s_w shear_ok
      shear_without_links_ok v_Rd_c v_min
    torsion: >-
      A_k T_Ed T_Rd_max nu_torsion t_ef torsion_ok
  en1992-1-1-gl-2009:
    concrete: >-
      CE_marked bars_yield gamma_added
    cracking: >-
      prestress_stated
    stringers: >-
      panels_anchored
