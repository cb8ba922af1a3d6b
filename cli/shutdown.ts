/** Resolves on SIGINT or SIGTERM, so that the caller can finish its work. A later one ends the process at once. */
export function untilToldToStop(): Promise<void> {
  return new Promise((resolve) => {
    let toldAt: number | undefined;
    const onSignal = (): void => {
      // npm passes on a Ctrl-C that the terminal has already sent to both of us.
      if (toldAt !== undefined && Date.now() - toldAt > 500) process.exit(1);
      toldAt ??= Date.now();
      resolve();
    };
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, onSignal);
  });
}
