// Prints the path of Tenon's binary for this machine, or says why there is none.
"use strict";

/** @type {{ name: string, version: string, optionalDependencies: Record<string, string> }} */
const manifest = JSON.parse(require("node:fs").readFileSync(`${__dirname}/package.json`, "utf8"));

/**
 * @param {string} problem
 * @param {string} hint
 * @returns {never}
 */
function fail(problem, hint) {
  console.error(`error: ${problem}\nhint: ${hint}`);
  process.exit(1);
}

/** @returns {boolean} */
function hasGlibc() {
  // A report otherwise looks up the name of every socket's peer.
  Object.assign(process.report, { excludeNetwork: true });
  const report = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
  return report.header.glibcVersionRuntime !== undefined;
}

const libc = process.platform === "linux" && !hasGlibc() ? "-musl" : "";
const platform = `${process.platform}-${process.arch}${libc}`;
const platformPackage = `${manifest.name}-${platform}`;

if (!(platformPackage in manifest.optionalDependencies)) {
  fail(
    `Tenon has no package for ${platform}`,
    "there are packages for macOS and for Linux with glibc, on x64 and arm64; elsewhere, try building it from source",
  );
}

try {
  console.log(require.resolve(`${platformPackage}/bin/tenon`));
} catch {
  fail(
    `the package ${platformPackage}, which holds Tenon's binary, is not installed`,
    `install its version ${manifest.version} beside ${manifest.name}; ` +
      "it is left out by --omit=optional, and when node_modules comes from another platform",
  );
}
