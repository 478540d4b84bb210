"""The assumption that the mean is right, and mending a mean that is not.

Start with `diagnosis`, which runs the omnibus test. After a rejection `mender` refits the model
with the terms that explain it, and `findings` describes them. `scales` tries another link or
response scale.
"""
