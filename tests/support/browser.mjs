// The app in Chromium, served by `fissura serve` from a sub-path as a static host might.
import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { chromium } from "playwright-core";

import { checkout, scratch } from "./fissura.mjs";
import { startWorker } from "./worker.mjs";

const QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"];
export const SOFTWARE_WEBGPU = [
  "--enable-unsafe-webgpu",
  "--enable-features=Vulkan",
  "--use-webgpu-adapter=swiftshader",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
];

let opened = 0;

/** Fails if the page throws, logs an error or asks another origin for anything. */
export async function withApp(journey, { flags = [], hash = "", expectErrors = false, allowsOtherOrigins = false } = {}) {
  const site = join(scratch, "site");
  cpSync(join(checkout, "dist"), join(site, "under/here"), { recursive: true });
  cpSync(join(checkout, "index.html"), join(site, "index.html"));
  const { address, stop } = await startWorker(`app-worker-${opened++}`, ["--site", site]);
  let browser;
  try {
    browser = await chromium.launch({ executablePath: process.env.FISSURA_CHROMIUM, args: [...QUIET, ...flags] });
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
    page.setDefaultTimeout(180_000);
    const problems = [];
    page.on("pageerror", (error) => problems.push(String(error)));
    page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
    page.on("request", (request) => allowsOtherOrigins || request.url().includes(new URL(address).origin) || problems.push(request.url()));
    await page.goto(`${address}under/here/${hash}`);
    await page.locator("main").waitFor();
    await journey(new App(page));
    assert.deepEqual(expectErrors ? [] : problems, []);
  } finally {
    await browser?.close();
    await stop();
  }
}

class App {
  constructor(page) {
    this.page = page;
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  field(name) {
    return this.page.locator(`.job [name=${name}]`);
  }

  async type(fields) {
    for (const [name, text] of Object.entries(fields)) {
      await this.field(name).fill(text);
      await this.field(name).press("Tab");
    }
  }

  plot(name) {
    return this.page.getByRole("application", { name, exact: true });
  }

  /** Through the file chooser. */
  async open(path) {
    await this.page.locator("input[type=file]").first().setInputFiles(path);
    await this.page.locator(".dataset.current", { hasText: basename(path) }).waitFor();
    await this.page.locator(".job").waitFor();
  }

  async drop(path, name = basename(path)) {
    const dataTransfer = await this.page.evaluateHandle(
      ([name, base64]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
        return transfer;
      },
      [name, readFileSync(path).toString("base64")],
    );
    await this.page.dispatchEvent("main", "drop", { dataTransfer });
  }

  async finished() {
    const panel = this.page.locator("[data-state=done], [data-state=failed], [data-state=cancelled]");
    return panel.getAttribute("data-state");
  }

  async run() {
    await this.button("Run").click();
    assert.equal(await this.finished(), "done", await this.page.locator(".job").innerText());
  }

  /** Gives the path of the download. */
  async save(buttonName) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(buttonName).click()]);
    const path = join(scratch, "downloads", download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  async summary() {
    return JSON.parse(readFileSync(await this.save("Save summary.json")));
  }

  /** The screen position of a place given in fractions of a plot. */
  async at(name, across, down) {
    const box = await this.plot(name).boundingBox();
    return [box.x + across * box.width, box.y + down * box.height];
  }

  async drag(name, from, to) {
    await this.page.mouse.move(...(await this.at(name, ...from)));
    await this.page.mouse.down();
    await this.page.mouse.move(...(await this.at(name, ...to)), { steps: 12 });
    await this.page.mouse.up();
  }

  /** What is drawn on a plot's canvas: its share of coloured pixels, its count of greys, and a checksum. */
  pixels(name) {
    return this.plot(name).locator("canvas").evaluate(async (canvas) => {
      // Pictures are painted in tasks of their own, which were queued before this one.
      for (let turn = 0; turn < 3; turn++) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const greys = new Set();
      let [coloured, checksum] = [0, 0];
      for (let k = 0; k < data.length; k += 4) {
        if (Math.abs(data[k] - data[k + 2]) > 60) coloured += 4 / data.length;
        else greys.add(data[k]);
        checksum = (checksum * 31 + data[k]) | 0;
      }
      return { coloured, greys: greys.size, checksum };
    });
  }
}
