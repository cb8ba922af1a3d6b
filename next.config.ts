import type { NextConfig } from "next";

const config: NextConfig = {
  poweredByHeader: false,
  devIndicators: false,
  // No page needs the optimiser, which would write its cache inside the installed package.
  images: { unoptimized: true },
  serverExternalPackages: ["@node-rs/argon2", "graphile-worker", "jiti", "pino", "postgres"],
  // `npm test` runs the compiler over the whole project, so the build need not do it again.
  typescript: { ignoreBuildErrors: true },
  experimental: { serverActions: { bodySizeLimit: "8mb" }, authInterrupts: true, optimizePackageImports: ["radix-ui"] },
};

export default config;
