import { CompositePayloadConverter, JsonPayloadConverter } from "@temporalio/common";

class Shouting extends JsonPayloadConverter {
  toPayload(value: unknown) {
    return super.toPayload(typeof value === "string" ? value.toUpperCase() : value);
  }
}

export const payloadConverter = new CompositePayloadConverter(new Shouting());
