import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { displayPath } from '../errors/file-error.ts';
import { quote, UserError, type SourceLocation } from '../errors/user-error.ts';
import { cleanText } from '../text/clean.ts';
import { valueAt } from '../text/json.ts';
import { webUrl } from '../text/url.ts';
import { parseEnvFile, type Environment } from './env-file.ts';
import { OPTIONS, type Option, type OptionName, type OptionValues } from './options.ts';
import { settingsSchema, type ProfileKeys, type SettingsKeys } from './schema.ts';
import { readTextFile } from './text-file.ts';
import { readConfigFile, type ConfigFile } from './yaml/config-file.ts';
import { Origins } from './yaml/origins.ts';

/** A value, with its location for error messages. */
export interface Setting {
  text: string;
  location: SourceLocation;
}

export interface Settings {
  directory: string;
  /** Where the settings and `.env` are, or would be. */
  configPath: string;
  envPath: string;
  environment: Environment;
  profilesDirectory: string;
  outDirectory: string;
  /** Ends in a slash. */
  baseUrl?: string;
  concurrency: number;
  schedule?: Setting;
  scheduleTimezone?: Setting;
  index?: { title: string; description?: string };
  publish: { url?: Setting; endpoint?: Setting; region?: string; cacheControl?: Setting };
  defaults: ConfigFile<ProfileKeys>;
  diagnostics: Diagnostic[];
}

function findConfig(overrides: OptionValues): { path: string; required: boolean } {
  const named = overrides.config ?? (process.env[OPTIONS.config.env] || undefined);
  if (named !== undefined && existsSync(named) && statSync(named).isDirectory()) {
    throw new UserError(`${quote(named)} is a directory, not a settings file.`, {
      hint: `Name the file in it: --config ${join(named, 'rssgen.yaml')}`,
    });
  }
  if (named !== undefined) return { path: resolve(named), required: true };
  return { path: resolve(['rssgen.yaml', 'rssgen.yml'].find(existsSync) ?? 'rssgen.yaml'), required: false };
}

export function loadSettings(overrides: OptionValues): Settings {
  const diagnostics: Diagnostic[] = [];
  const config = findConfig(overrides);
  const directory = dirname(config.path);
  const envPath = join(directory, '.env');
  const secrets = existsSync(envPath)
    ? parseEnvFile(readTextFile(envPath, diagnostics), displayPath(envPath))
    : {};
  const environment: Environment = { ...secrets, ...process.env };
  const { keys, origins }: ConfigFile<SettingsKeys> =
    config.required || existsSync(config.path)
      ? readConfigFile(config.path, settingsSchema, { directory, environment }, diagnostics)
      : { keys: {}, origins: new Origins({ location: { file: 'rssgen.yaml' }, directory }, directory) };

  const publish = typeof keys.publish === 'string' ? { url: keys.publish } : (keys.publish ?? {});
  const fromFile = (key: string): Setting | undefined => {
    const value = valueAt({ ...keys, publish }, key);
    const text = typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
    return text ? { text, location: origins.locationOf(key) } : undefined;
  };
  // Options take precedence over environment variables, and those over rssgen.yaml.
  const pick = (name: OptionName): Setting | undefined => {
    const { flag, env, setting }: Option = OPTIONS[name];
    const value = overrides[name];
    if (value !== undefined && typeof value !== 'boolean') {
      // The publish command takes its URL as an argument.
      return { text: String(value), location: { file: name === 'publish' ? name : flag.replace(/ .*/, '') } };
    }
    if (env && environment[env]) return { text: environment[env], location: { file: env } };
    return setting && fromFile(setting);
  };
  const pickDirectory = (name: 'profiles' | 'out'): string => {
    const setting = pick(name);
    if (setting?.text === '') throw new UserError('This needs a directory.', { location: setting.location });
    return resolve(overrides[name] === undefined ? directory : '.', setting?.text ?? name);
  };

  return {
    directory,
    configPath: config.path,
    envPath,
    environment,
    profilesDirectory: pickDirectory('profiles'),
    outDirectory: pickDirectory('out'),
    baseUrl: readBaseUrl(pick('baseUrl')),
    concurrency: readConcurrency(pick('concurrency')),
    schedule: pick('schedule'),
    scheduleTimezone: pick('scheduleTimezone'),
    index: readIndex(keys.index),
    publish: {
      url: pick('publish'),
      endpoint: pick('endpoint'),
      region: publish.region,
      cacheControl: fromFile('publish.cacheControl'),
    },
    defaults: { keys: keys.defaults ?? {}, origins },
    diagnostics,
  };
}

function readBaseUrl(setting: Setting | undefined): string | undefined {
  if (!setting) return undefined;
  const url = webUrl(setting.text);
  if (url === undefined || /[?#]|^\w+:\/\/[^/]*@/.test(url)) {
    throw new UserError(
      `baseUrl must be an http or https URL with no credentials, query string or fragment, not ${quote(setting.text)}.`,
      {
        location: setting.location,
        hint: 'Use the public URL of the output directory, such as https://example.org/feeds/.',
      },
    );
  }
  return url.endsWith('/') ? url : `${url}/`;
}

function readConcurrency(setting: Setting | undefined): number {
  if (!setting) return 8;
  if (/^([1-9]\d{0,2}|1000)$/.test(setting.text)) return Number(setting.text);
  throw new UserError(`concurrency must be a whole number from 1 to 1000, not ${quote(setting.text)}.`, {
    location: setting.location,
  });
}

function readIndex(index: SettingsKeys['index']): Settings['index'] {
  if (index === false) return undefined;
  const { title = '', description = '' } = typeof index === 'object' ? index : {};
  return { title: cleanText(title) ?? 'Feeds', description: cleanText(description) };
}
