"""Tables, figures and a self-contained page for a finished study: ``python -m sil.report FOLDER``.

`simulation` and `application` each write one kind of study's report, from the modules beside them.
"""
