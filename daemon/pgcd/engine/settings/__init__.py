"""Settings: the keys of an analyzer's table in the config, each checked by itself.

They name things, such as gases. `pgcd.engine.setup` joins them with what they name.
"""
