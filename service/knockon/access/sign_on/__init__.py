"""Single sign-on with OpenID Connect: the settings, the provider, its tokens, and the console's code flow."""
