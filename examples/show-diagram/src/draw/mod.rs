pub mod mermaid;
pub mod svg;
pub mod text;
