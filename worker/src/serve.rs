//! Serves the static app on loopback.

use std::io::ErrorKind;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use axum::Router;
use axum::http::{HeaderValue, header};
use clap::ArgMatches;
use tokio::net::TcpListener;
use tower_http::services::ServeDir;
use tower_http::set_header::SetResponseHeaderLayer;

const USUAL_PORT: u16 = 8080;

pub fn serve(matches: &ArgMatches) -> Result<()> {
    let built = || Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("dist");
    let site = matches.get_one::<PathBuf>("site").cloned().unwrap_or_else(built);
    ensure!(
        site.join("index.html").is_file(),
        "there is no built app in {}; run `cargo xtask start` in the checkout, or name the folder with --site",
        site.display()
    );
    // The files keep their names from build to build, so a browser must ask whether its copy is current.
    let revalidate =
        SetResponseHeaderLayer::overriding(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    let app = Router::new().fallback_service(ServeDir::new(site)).layer(revalidate);
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let listener = listen(matches.get_one("port").copied()).await?;
        println!("Fissura is at http://{}/", listener.local_addr()?);
        Ok(axum::serve(listener, app).await?)
    })
}

async fn listen(chosen: Option<u16>) -> Result<TcpListener> {
    let port = chosen.unwrap_or(USUAL_PORT);
    match TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await {
        Err(error) if error.kind() == ErrorKind::AddrInUse && chosen.is_none() => {
            TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await
        }
        result => result,
    }
    .with_context(|| format!("cannot listen on port {port}; choose another with --port"))
}
