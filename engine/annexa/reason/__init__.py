"""Questions about flat terms for all inputs: can this hold, and for which plain values?"""
