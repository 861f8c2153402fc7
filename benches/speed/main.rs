mod measure;
mod memory;
mod peers;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    memory::run(&a[1], "");
}
