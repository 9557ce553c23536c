"""Renderings: from radiance to a picture that an ordinary screen can show."""
