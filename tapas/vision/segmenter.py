"""Object masks from Segment Anything."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array, Mask
from tapas.vision import pretrained

_LEAST_QUALITY = 0.7
"""SAM's own estimate of a mask's intersection over union."""


def segment(rgb: NDArray[np.uint8], prompts: Array, name: str) -> list[Mask]:
    """Masks (H, W) of the things at pixels (N, 2), best first: up to three for each pixel."""
    return _segment(rgb.tobytes(), rgb.shape, tuple(map(tuple, prompts)), name)


@lru_cache(maxsize=2)  # The jobs of a sweep often share their first demo, and SAM is slow.
def _segment(
    content: bytes, shape: tuple[int, ...], prompts: tuple[tuple[float, ...], ...], name: str
) -> list[Mask]:
    rgb = np.frombuffer(content, dtype=np.uint8).reshape(shape)
    model, (torch, _) = pretrained.load("segmenter", name, ("sam",)), pretrained.libraries()
    functional, side = torch.nn.functional, model.config.vision_config.image_size
    scale = side / max(rgb.shape[:2])
    height, width = (round(n * scale) for n in rgb.shape[:2])
    found: list[tuple[float, Mask]] = []
    with torch.inference_mode():
        pixels = pretrained.as_input(rgb, width, height, model)
        embedding = model.get_image_embeddings(
            functional.pad(pixels, (0, side - width, 0, side - height))
        )
        for prompt in prompts:
            point = scale * pixels.new_tensor(prompt).reshape(1, 1, 1, 2)
            output = model(image_embeddings=embedding, input_points=point)
            logits = functional.interpolate(output.pred_masks[0], (side, side), mode="bilinear")
            logits = functional.interpolate(
                logits[..., :height, :width], rgb.shape[:2], mode="bilinear"
            )
            masks = (logits[0] > 0).cpu().numpy()
            found += zip(output.iou_scores.flatten().tolist(), masks, strict=True)
    found.sort(key=lambda entry: -entry[0])
    return [mask for quality, mask in found if quality >= _LEAST_QUALITY and mask.any()]
