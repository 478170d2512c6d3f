//! Graph files as they are published: edge lists, DIMACS, Matrix Market, GraphML and GML,
//! compressed or in an archive.

mod counted;
mod declared;
mod edge_list;
mod formats;
mod gml;
mod graph_file;
mod graphml;
mod unpack;

/// For this workspace alone. Nothing in it is promised.
#[doc(hidden)]
pub mod internal {
    pub use crate::formats::read_graph;
    pub use crate::graph_file::GraphFile;
}
