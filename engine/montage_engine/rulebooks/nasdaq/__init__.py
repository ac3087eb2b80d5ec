"""What SuperMontage, NNMS and SOES share."""
