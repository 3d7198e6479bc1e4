mod corridors;
mod diffractions;
mod field;
mod null_images;
mod stacks;
