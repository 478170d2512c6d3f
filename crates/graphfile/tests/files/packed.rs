//! Compressed files, and archives as the collections make them.

use crate::{assert_holds, assert_refused};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use std::io::{Cursor, Write};

type Compress = fn(&[u8]) -> Vec<u8>;

const COMPRESSIONS: [Compress; 4] = [gzip, bzip2, xz, zstandard];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstandard(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Uncompressed)
}

fn zip(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn tar(members: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn a_compressed_file_reads_like_what_it_holds_unless_it_is_cut_off() {
    for compress in COMPRESSIONS {
        let packed = [compress(b"0 1\n1"), compress(b" 2\n")].concat();
        assert_holds(&packed, "0-1 1-2");
        assert_refused(&packed[..packed.len() - 5], "cut off or damaged");
    }
}

#[test]
fn the_graph_is_found_among_an_archives_files() {
    let konect = [("a/README.a", "b c"), ("a/meta.a", "d e"), ("a/out.a", "% sym\n1 2\n")];
    assert_holds(bzip2(&tar(&konect)), "1-2");
    assert_holds(zip(&[("a.txt", "b c"), ("a.edges", "1 2"), ("__MACOSX/._a.edges", "")]), "1-2");
    assert_holds(zip(&[("readme.html", "<html>"), ("links.csv", "1,2")]), "1-2");
    assert_refused(
        zip(&[("a.edges", "0 1"), ("b.edges", "0 1")]),
        "`a.edges`, `b.edges`; unpack it",
    );
    assert_refused(zip(&[("[Content_Types].xml", ""), ("xl/workbook.xml", "")]), "xlsx");
    assert_refused(zip(&[]), "holds no graph");
}

#[test]
fn unpacking_is_bounded() {
    let megabyte = vec![b'\n'; 1 << 20];
    assert_refused(gzip(&megabyte).repeat(1000), "over 64 MB");
    let mut nested = b"0 1\n".to_vec();
    for _ in 0..5 {
        nested = gzip(&nested);
    }
    assert_refused(nested, "packed over 4 times");
}
