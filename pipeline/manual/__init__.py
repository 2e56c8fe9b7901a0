"""The pages of the manual that are generated: python -m pipeline.manual.PAGE"""
