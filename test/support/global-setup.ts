import { useSwiftShader } from "../../tools/chromium.ts";

export default useSwiftShader;
