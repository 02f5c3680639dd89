import type { Item } from '../items/item.ts';
import { mediaTypeOf } from '../items/media.ts';
import type { Optional } from './xml.ts';

/** An item's image is Media RSS, so that it never displaces the enclosure. */
export function mediaImage({ image, episode }: Item): Optional {
  if (image === undefined) return undefined;
  // Some podcast apps take media:content for a second enclosure.
  if (episode) return { name: 'media:thumbnail', attributes: { url: image } };
  const type = mediaTypeOf(image);
  return {
    name: 'media:content',
    attributes: { url: image, medium: 'image', type: type?.startsWith('image/') ? type : undefined },
  };
}
