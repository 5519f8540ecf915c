<opsa-mef>
<define-fault-tree name="t">
<define-gate name="top"><label>Top</label><or><gate name="in.g"/><atleast min="2"><event name="a"/><event name="p"/><event name="q"/></atleast></or></define-gate>
<define-component name="in" role="private"><define-gate name="g"><and><basic-event name="a"/><not><house-event name="h"/></not></and></define-gate></define-component>
</define-fault-tree>
<define-CCF-group name="g" model="MGL"><members><basic-event name="p"/><basic-event name="q"/></members><distribution><float value="0.1"/></distribution><factors><factor level="2"><float value="0.2"/></factor></factors></define-CCF-group>
<model-data><define-house-event name="h"><constant value="false"/></define-house-event>
<define-basic-event name="a"><exponential><parameter name="l"/><system-mission-time/></exponential></define-basic-event>
<define-parameter name="l"><uniform-deviate><float value="0.01"/><float value="0.03"/></uniform-deviate></define-parameter></model-data>
</opsa-mef>
