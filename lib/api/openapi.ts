import { z } from "zod";
import type { Route } from "./route";
import { routes } from "./routes";
import { problem } from "./shapes";

/** The API's OpenAPI 3.1 document, made from the schemas that check its requests. */
export function openApi(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[route.path] ??= {})[route.method.toLowerCase()] = operationOf(route);
  return {
    openapi: "3.1.0",
    info: { title: "Salvage", version: "1" },
    servers: [{ url: "/api/v1" }],
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      schemas: { Problem: schemaOf(problem) },
    },
  };
}

function operationOf({ id, method, path, summary, input, output, status = 200 }: Route): object {
  const text = { type: "string" };
  const pathNames = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => name);
  const inPath = pathNames.map((name) => ({ name, in: "path", required: true, schema: text }));
  const properties = Object.entries(schemaOf(input).properties ?? {});
  const inQuery = properties.map(([name, schema]) => ({ name, in: "query", schema }));
  const inHeaders = [{ name: "Idempotency-Key", in: "header", schema: text }];
  return {
    operationId: id,
    summary,
    parameters: [...inPath, ...(method === "GET" ? inQuery : inHeaders)],
    requestBody: method === "GET" ? undefined : { content: { "application/json": { schema: schemaOf(input) } } },
    responses: {
      [status]: { description: summary, content: { "application/json": { schema: schemaOf(output) } } },
      default: {
        description: "A refusal or a failure",
        content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
      },
    },
  };
}

/** As input, so that answers are described as open: more fields may be added. */
function schemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: "input" });
  return rest;
}
