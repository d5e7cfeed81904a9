<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5" xmlns:gml="http://www.opengis.net/gml">
  <!-- Invented sources. They are no estimate of any place's hazard. -->
  <sourceModel name="Example">
    <sourceGroup tectonicRegion="Active Shallow Crust">
      <simpleFaultSource id="thrust" name="Thrust">
        <simpleFaultGeometry>
          <gml:LineString><gml:posList>10.0 -0.25 10.0 0.25</gml:posList></gml:LineString>
          <dip>50</dip>
          <upperSeismoDepth>0</upperSeismoDepth>
          <lowerSeismoDepth>16</lowerSeismoDepth>
        </simpleFaultGeometry>
        <magScaleRel>WC1994</magScaleRel>
        <ruptAspectRatio>2</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="4.0" bValue="1.0" minMag="6.0" maxMag="7.25"/>
        <rake>90</rake>
      </simpleFaultSource>
      <areaSource id="crust" name="Background">
        <areaGeometry>
          <gml:Polygon><gml:exterior><gml:LinearRing>
            <gml:posList>9.7 -0.5 10.7 -0.5 10.7 0.5 9.7 0.5</gml:posList>
          </gml:LinearRing></gml:exterior></gml:Polygon>
          <upperSeismoDepth>0</upperSeismoDepth>
          <lowerSeismoDepth>20</lowerSeismoDepth>
        </areaGeometry>
        <magScaleRel>WC1994</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="3.5" bValue="1.0" minMag="5.0" maxMag="6.5"/>
        <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
        <hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>
      </areaSource>
    </sourceGroup>
    <sourceGroup tectonicRegion="Subduction Interface">
      <simpleFaultSource id="interface" name="Interface">
        <simpleFaultGeometry>
          <gml:LineString><gml:posList>9.0 -1.2 9.0 1.2</gml:posList></gml:LineString>
          <dip>18</dip>
          <upperSeismoDepth>10</upperSeismoDepth>
          <lowerSeismoDepth>38</lowerSeismoDepth>
        </simpleFaultGeometry>
        <magScaleRel>StrasserInterface</magScaleRel>
        <ruptAspectRatio>2</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="5.6" bValue="1.0" minMag="8.0" maxMag="8.75"/>
        <rake>90</rake>
      </simpleFaultSource>
    </sourceGroup>
    <sourceGroup tectonicRegion="Subduction IntraSlab">
      <areaSource id="slab" name="Slab">
        <areaGeometry>
          <gml:Polygon><gml:exterior><gml:LinearRing>
            <gml:posList>9.7 -0.5 10.7 -0.5 10.7 0.5 9.7 0.5</gml:posList>
          </gml:LinearRing></gml:exterior></gml:Polygon>
          <upperSeismoDepth>45</upperSeismoDepth>
          <lowerSeismoDepth>100</lowerSeismoDepth>
        </areaGeometry>
        <magScaleRel>StrasserIntraslab</magScaleRel>
        <ruptAspectRatio>1.5</ruptAspectRatio>
        <truncGutenbergRichterMFD aValue="4.2" bValue="1.0" minMag="5.5" maxMag="7.5"/>
        <nodalPlaneDist><nodalPlane probability="1" strike="0" dip="60" rake="-90"/></nodalPlaneDist>
        <hypoDepthDist><hypoDepth probability="1" depth="65"/></hypoDepthDist>
      </areaSource>
    </sourceGroup>
  </sourceModel>
</nrml>
