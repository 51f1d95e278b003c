import type { Dispatcher } from "undici";
import Agent from "undici/lib/dispatcher/agent.js";
import { DtspmError } from "../support/errors.ts";
import { readIfPresent } from "../support/files.ts";
import type { NpmSettings } from "./npm-settings.ts";

/** Connections as npm's settings and the proxy variables want them. */
export async function createDispatcher(
  settings: NpmSettings,
  env: Record<string, string | undefined>,
  secure: boolean,
): Promise<Dispatcher> {
  const timeout = settings.number("fetch-timeout");
  const options = {
    connections: settings.number("maxsockets") || 1,
    headersTimeout: timeout,
    bodyTimeout: timeout,
  };
  const proxy = proxyFor(settings, env, secure);
  const tls = { timeout, ...(secure || proxy?.startsWith("https:") ? tlsOptions(settings) : {}) };
  if (!proxy) return new Agent({ ...options, connect: tls });

  // A tunnel needs parts that only the root module sets up.
  const { EnvHttpProxyAgent: ProxyAgent } = await import("undici");
  const noProxy = [settings.get("noproxy") ?? []].flat().join(",") || env.no_proxy || env.NO_PROXY || "";
  // Plain http goes to the proxy as an ordinary request, as npm sends it: many refuse CONNECT to port 80.
  const routes = { httpProxy: proxy, httpsProxy: proxy, noProxy, proxyTunnel: secure };
  return new ProxyAgent({ ...options, ...routes, connect: tls, requestTls: tls, proxyTls: tls });
}

function proxyFor(settings: NpmSettings, env: Record<string, string | undefined>, secure: boolean): string | undefined {
  const configured = settings.get("https-proxy") || settings.get("proxy");
  if (configured === false) return undefined;
  const secureVariable = env.https_proxy || env.HTTPS_PROXY;
  const plainVariable = env.http_proxy || env.HTTP_PROXY;
  const proxy = configured ? String(configured) : secure ? secureVariable : plainVariable || secureVariable;
  if (!proxy) return undefined;
  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (URL.canParse(url)) return url;
  throw new DtspmError("E_NPM_CONFIG", "The proxy setting is not a URL.", {
    hint: "Correct `https-proxy` or `proxy` in .npmrc, or the HTTPS_PROXY variable.",
  });
}

function tlsOptions(settings: NpmSettings): object {
  const { createSecureContext } = process.getBuiltinModule("node:tls");
  const file = settings.get("cafile");
  const inline = [settings.get("ca") ?? []].flat().filter(Boolean).map(String);
  const ca = file ? readIfPresent(String(file)) : inline.length > 0 ? inline : undefined;
  if (file && !ca) {
    throw new DtspmError("E_NPM_CONFIG", "The `cafile` setting names a file that doesn't exist.", {
      file: String(file),
      hint: "Correct `cafile` in .npmrc.",
    });
  }
  // One context for all connections: reading a bundle of certificates again for each is slow.
  return { secureContext: createSecureContext({ ca }), rejectUnauthorized: settings.get("strict-ssl") !== false };
}
