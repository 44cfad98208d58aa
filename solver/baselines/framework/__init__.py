"""HCR, HSI and HPI: three ways to construct routes, inside one framework that improves them.

"The dissertation" is the University of Maryland study of the dial-a-ride problem with time-varying travel
times, soft time windows and several depots, whose case study is the Maryland Transit Administration.
"""
