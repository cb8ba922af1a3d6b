"use client";

import NextLink, { useLinkStatus } from "next/link";
import type { ComponentProps, ReactNode } from "react";
import { LoadingBar } from "./loading-bar";

/** A link inside the dashboard. It never prefetches: one list holds hundreds of links, and each would cost queries. */
export function Link({ children, ...props }: ComponentProps<typeof NextLink>): ReactNode {
  return (
    <NextLink prefetch={false} {...props}>
      {children}
      <Pending />
    </NextLink>
  );
}

function Pending(): ReactNode {
  return useLinkStatus().pending && <LoadingBar />;
}
