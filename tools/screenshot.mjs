// Takes a picture of a dashboard on this machine once a chart has been drawn: node screenshot.mjs ADDRESS FILE

import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";

/** Charts take their width from the page a moment after they appear. */
const SETTLE_MS = 1000;

const [address, path] = process.argv.slice(2);
const browser = await chromium.launch({
  executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, locale: "en-GB" });
await page.goto(address);
await page.locator(".chart canvas").first().waitFor();
await page.waitForTimeout(SETTLE_MS);
await page.screenshot({ path, fullPage: true });
await browser.close();
