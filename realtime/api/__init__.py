"""The Python interface, which `realtime` exports. `docs/python.md` is its manual.

`PhaseHistory` and `Frame` here extend the plain classes of the same names with what only a user needs: checks on the
way in, and printing, plotting and saving on the way out. The layers below never see them.
"""
