mod reader;
mod rules;
