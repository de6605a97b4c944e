"""Small files that are archives or compressed."""

import gzip
import io
import zipfile

import numpy as np

from tests.io.formats.writers import REFERENCE, REFLECTANCE, TARGET, svc

DARK = np.arange(6.0)
PERCENT = np.multiply(REFLECTANCE, 100)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


def _doubles(tag, values):
    return f"<{tag}>{''.join(f'<double>{value}</double>' for value in values)}</{tag}>"


def procspec_xml(result=PERCENT, units="Transmission", processor="Transmission"):
    """Three stages: the first repeats the source, and the last repeats the second."""
    return f"""<o.ProcessedSpectrum>
<sourceSpectra><o.OmniSpectrum>
  <integrationTime>2500</integrationTime>{_doubles("pixelValues", TARGET + DARK)}
  <acquisitionTime><milliTime>86400500</milliTime></acquisitionTime>
  <scansToAverage>4</scansToAverage>{_doubles("channelWavelengths", range(400, 406))}
  <spectrometerSerialNumber>USB1</spectrometerSerialNumber>
</o.OmniSpectrum></sourceSpectra>
<certificates>
<o.Stage>
  <processedPixels reference="../../../sourceSpectra/o.OmniSpectrum/pixelValues"/>
  <yUnits class="o.CountsIntensityDescriptor"><symbol>\xa4\x01&#x0;</symbol></yUnits>
</o.Stage>
<o.Stage>
  {_doubles("processedPixels", result)}
  <darkSpectrum>{_doubles("pixelValues", DARK)}</darkSpectrum>
  <referenceSpectrum>{_doubles("pixelValues", REFERENCE + DARK)}</referenceSpectrum>
  <clazz>o.{processor}CoreProcessor</clazz>
</o.Stage>
<o.Stage>
  <processedPixels reference="../../o.Stage[2]/processedPixels"/>
  <darkSpectrum reference="../../o.Stage[2]/darkSpectrum"/>
  <yUnits class="o.{units}IntensityDescriptor"/>
</o.Stage>
</certificates>
</o.ProcessedSpectrum>""".encode("latin-1")


def procspec(xml=None):
    return zipped({"ps_1.xml": xml or procspec_xml(), "OOIVersion.txt": "1"})


SAMPLES = {"wing.ProcSpec": procspec(), "packed.sig.gz": gzip.compress(svc(), mtime=0)}
