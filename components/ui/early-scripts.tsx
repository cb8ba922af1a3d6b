"use client";

/**
 * Has a page's HTML ask for that page's scripts, which the browser would otherwise learn of only from React. Next.js
 * writes script tags just for what the server renders before it first waits. But it takes a component's scripts from
 * the innermost route that imports it, so one that stands in the root layout and in the page brings the page's along.
 */
export function EarlyScripts(): null {
  return null;
}
