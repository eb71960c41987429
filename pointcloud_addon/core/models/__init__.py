"""Model files, and the meshes of other libraries, as parts to sample without Blender."""
