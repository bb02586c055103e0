import type { NextConfig } from "next";

const config: NextConfig = {
  poweredByHeader: false,
  devIndicators: false,
  agentRules: false,
  // scripts/compile.js derives the id from the sources, so that all nodes that build the same sources share it.
  generateBuildId: () => process.env.WEBMAIL_BUILD_ID ?? null,
  allowedDevOrigins: ["127.0.0.1"],
  // Otherwise a lock file in a folder above this one would be taken for the project's.
  turbopack: { root: __dirname },
  // Pictures in mail are never processed on the server, so /_next/image has no work and is turned off.
  images: { unoptimized: true },
  // `npm run typecheck` checks the types, for the server and the webmail together.
  typescript: { ignoreBuildErrors: true },
  // A route is loaded when it is first asked for. Loading all at the start costs half a second, and many are never used.
  experimental: { turbopackSourceMaps: false, preloadEntriesOnStart: false },
};

export default config;
