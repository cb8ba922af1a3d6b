import { z } from "zod";
import { suggestion } from "./mistakes";

export const callable = z.custom((value) => typeof value === "function", "Expected a function");

/** An object that refuses an unknown key, and names the nearest known one. */
export function strict<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return undefined;
      const [key = ""] = issue.keys;
      return `Unknown key "${key}".${suggestion(key, Object.keys(shape))}`;
    },
  });
}
