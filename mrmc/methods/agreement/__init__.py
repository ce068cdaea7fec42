"""Whether readers agree with each other. Chapter 20 of the book teaches it."""

from mrmc.methods.agreement.analysis import AgreementResult, agreement, agreement_batch
from mrmc.methods.agreement.bland_altman import limits_of_agreement

__all__ = ["AgreementResult", "agreement", "agreement_batch", "limits_of_agreement"]
