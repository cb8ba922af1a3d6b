import { GeistMono } from "geist/font/mono";
import { GeistSans } from "geist/font/sans";
import type { Metadata } from "next";
import { headers } from "next/headers";
import type { ReactNode } from "react";
import { Providers } from "@/components/shell/providers";
import { EarlyScripts } from "@/components/ui/early-scripts";
import "./globals.css";

// No title here: each page renders its own, and of two the browser shows whichever came first.
export const metadata: Metadata = {
  robots: { index: false },
};

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const nonce = (await headers()).get("x-nonce") ?? undefined;
  return (
    <html lang="en" className={`${GeistSans.variable} ${GeistMono.variable}`} suppressHydrationWarning>
      <body>
        <EarlyScripts />
        <Providers nonce={nonce}>{children}</Providers>
      </body>
    </html>
  );
}
