// The server's description, made from the table of calls and the schemas that their inputs are checked with.
import * as z from "zod/mini";
import { version } from "../../../package.json";
import { record } from "../../base/common/schemas.js";
import { type Call, CALLS } from "../../jobs/calls/calls.js";
import { jsonSchemaOf } from "../../jobs/calls/shapes.js";

const REFUSALS = {
  400: "The input cannot be used. `field` names the part, and `message` the remedy.",
  401: "The token is missing or wrong.",
  403: "The Host or the Origin is foreign.",
  413: "The body is too large, or the job takes too long.",
  429: "Too many jobs are waiting.",
};

export function openApiDocument(): object {
  const bodies = Object.entries<Call>(CALLS).map(([name, { body }]) => [name, record(body)] as const);
  const text = JSON.stringify(jsonSchemaOf(z.object(Object.fromEntries(bodies)), "draft-2020-12"));
  const { properties, $defs } = JSON.parse(text.replaceAll('"#/$defs/', '"#/components/schemas/')) as Record<
    string,
    Record<string, object>
  >;
  const json = (schema: object): object => ({ "application/json": { schema } });
  const refusal = z.object({
    error: z.looseObject({ name: z.string(), field: z.optional(z.string()), message: z.string() }),
  });
  const refusals = Object.entries(REFUSALS).map(
    ([status, description]) =>
      [status, { description, content: json({ $ref: "#/components/schemas/Refusal" }) }] as const,
  );
  const paths = Object.entries<Call>(CALLS).map(([name, { about }]) => {
    const answer = {
      description: `What \`mesoprice ${name === "solve" ? "product --solve" : name} --json\` prints`,
      content: json({ type: name === "book" || name === "chain" ? "array" : "object" }),
    };
    const post = {
      operationId: name,
      summary: about,
      requestBody: { required: true, content: json(properties[name]) },
      responses: { 200: answer, ...Object.fromEntries(refusals) },
    };
    return [`/v1/${name}`, { post }] as const;
  });
  return {
    openapi: "3.1.0",
    info: {
      title: "mesoprice",
      version,
      description: "Prices of options and structured notes, with error bounds.",
    },
    paths: Object.fromEntries(paths),
    components: {
      schemas: { ...$defs, Refusal: jsonSchemaOf(refusal, "draft-2020-12") },
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
    },
    security: [{}, { token: [] }],
  };
}
