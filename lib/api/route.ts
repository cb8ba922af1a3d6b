import type { z } from "zod";
import type { Current } from "@/lib/core/current";

type PathNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | PathNames<Rest> : never;

/** One route of the API. The same declaration checks its input and writes its part of the OpenAPI document. */
export interface Route<
  Path extends string = string,
  Input extends z.ZodObject = z.ZodObject,
  Output extends z.ZodType = z.ZodType,
> {
  id: string;
  method: "GET" | "POST" | "PATCH";
  path: Path;
  summary: string;
  /** The query of a GET, and otherwise the body. */
  input: Input;
  output: Output;
  status?: number;
  /** A POST that changes nothing with this input, which a read-only token may make. */
  onlyLooks?(input: z.output<Input>): boolean;
  run(
    current: Current,
    input: z.output<Input>,
    path: Record<PathNames<Path>, string>,
    query: URLSearchParams,
  ): Promise<z.input<Output>>;
}

export function route<Path extends string, Input extends z.ZodObject, Output extends z.ZodType>(
  declared: Route<Path, Input, Output>,
): Route {
  return declared as unknown as Route;
}
