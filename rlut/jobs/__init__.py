"""What a user asks for: compress, save, verify, evaluate, synthesise and sweep, with the steps that they
share.
"""
