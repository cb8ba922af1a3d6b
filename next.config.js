// Plain JavaScript, because the installed package reads it at each start and has no compiler.

/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  // `salvage serve` does it, with fewer flushes.
  compress: false,
  devIndicators: false,
  // No page needs the optimiser, which would write its cache inside the installed package.
  images: { unoptimized: true },
  // Otherwise Next.js guesses the root from the lock files around the installed package, and warns if it finds two.
  outputFileTracingRoot: import.meta.dirname,
  serverExternalPackages: ["@node-rs/argon2", "graphile-worker", "jiti", "pino", "postgres"],
  // `npm test` runs the compiler over the whole project, so the build need not do it again.
  typescript: { ignoreBuildErrors: true },
  experimental: {
    serverActions: { bodySizeLimit: "8mb" },
    authInterrupts: true,
    prepareNavigation: true,
    optimizePackageImports: ["radix-ui"],
  },
};
