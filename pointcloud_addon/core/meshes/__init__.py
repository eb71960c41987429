"""Triangle meshes: alone, instanced and as whole scenes, with their textures."""
