"use client";

import { useEffect } from "react";

/** Tells the server that a record is on the screen. It cannot know that of a page which may have been fetched ahead. */
export function NoteView({ resource, recordKey: key }: Record<"resource" | "recordKey", string>): null {
  useEffect(() => {
    const note = fetch(`/lookup/viewed?${new URLSearchParams({ resource, key })}`, { method: "POST", keepalive: true });
    note.catch(() => {});
  }, [resource, key]);
  return null;
}
