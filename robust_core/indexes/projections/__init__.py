"""The paper's sections 3 and 4 and its Appendix A: plans, search structures and promises."""
