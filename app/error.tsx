"use client";

import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { TriangleAlert } from "@/components/ui/icons";

export default function ErrorPage({ error, retry }: { error: { digest?: string }; retry: () => void }): ReactNode {
  const ours = /^salvage:([^@]*)/.exec(error.digest ?? "")?.[1];
  return (
    <div role="alert" className="flex h-full min-h-80">
      <title>Error · Salvage</title>
      <EmptyState
        icon={TriangleAlert}
        title="This page could not be shown"
        action={<Button onClick={retry}>Try again</Button>}
      >
        {ours ? decodeURIComponent(ours) : "Check your connection, and that Salvage is still running."}
      </EmptyState>
    </div>
  );
}
