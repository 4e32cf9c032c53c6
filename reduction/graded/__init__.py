"""The nonlinear theory: u = H[U] and U_t = G[U], solved grade by grade."""
